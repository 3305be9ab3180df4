//! A second PostgreSQL that follows the first.

use super::postgres::Postgres;
use super::system::{Sandbox, spare_port};

impl Postgres {
    pub fn standby(&self) -> Postgres {
        let sandbox = Sandbox::new();
        let folder = self.sandbox.path("");
        let source = format!("host={} port={} user=postgres", folder.display(), self.port);
        let options = ["--write-recovery-conf", "--no-sync", "--checkpoint=fast"];
        sandbox.run(
            "pg_basebackup",
            &[&["-d", &source, "-D", "data"], &options[..]].concat(),
        );
        Postgres::run_data_in(sandbox, spare_port(), "")
    }

    pub fn promote(&self) {
        self.sandbox
            .run("pg_ctl", &["promote", "-D", "data", "--wait"]);
    }
}
