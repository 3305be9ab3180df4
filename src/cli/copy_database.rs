//! `swarmrec copy-database`.

use anyhow::Context;

use crate::store;

#[derive(clap::Args)]
pub struct Arguments {
    /// The database to read, such as sqlite://swarmrec.db. Stop its service first
    from: String,
    /// An empty database, such as postgres://USER@HOST/NAME. PGPASSWORD can give the password
    to: String,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().build()?;
        runtime
            .block_on(store::copy(&self.from, &self.to))
            .context("the copy failed")?;
        eprintln!("Copied the ratings, items, jobs and models.");
        Ok(())
    }
}
