//! `swarmrec completions`.

use clap_complete::Shell;

use super::terminal::print;

#[derive(clap::Args)]
pub struct Arguments {
    shell: Shell,
}

impl Arguments {
    pub fn run(self, mut command: clap::Command) -> anyhow::Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut command,
            env!("CARGO_PKG_NAME"),
            &mut script,
        );
        Ok(print(&String::from_utf8(script)?)?)
    }
}
