//! Gives psql and swarmrec the same connection string and environment, and compares the sessions that they get.

use super::postgres::{PASSWORD, Postgres};
use crate::app::{Builder, TestApp};

const SESSION: &str = "SELECT usename, datname, coalesce(host(client_addr), 'socket'), coalesce(version, 'plain'), \
                       coalesce(client_dn, 'anonymous'), replace(replace(application_name, 'psql', '-'), 'swarmrec', '-') \
                       FROM pg_stat_activity JOIN pg_stat_ssl USING (pid)";

/// In its texts, `{port}`, `{folder}` and `{password}` stand for those of the server. The folder is also `HOME`.
pub struct Attempt<'a> {
    postgres: &'a Postgres,
    text: String,
    variables: Vec<(String, String)>,
}

impl<'a> Attempt<'a> {
    /// `variables` is like `PGUSER=app PGPORT={port}`.
    pub fn new(postgres: &'a Postgres, text: &str, variables: &str) -> Attempt<'a> {
        let variables = format!("HOME={{folder}} PGSYSCONFDIR={{folder}} {variables}");
        let pairs = variables.split_whitespace().map(|pair| {
            let (name, value) = pair.split_once('=').unwrap();
            (name.into(), Attempt::fill_in(postgres, value))
        });
        Attempt {
            postgres,
            text: Attempt::fill_in(postgres, text),
            variables: pairs.collect(),
        }
    }

    pub fn fill_in(postgres: &Postgres, text: &str) -> String {
        let folder = postgres.sandbox.path("").display().to_string();
        text.replace("{port}", &postgres.port.to_string())
            .replace("{folder}", folder.trim_end_matches('/'))
            .replace("{password}", PASSWORD)
    }

    /// Both get the same session, and its description has `expected` in it.
    #[track_caller]
    pub fn connects(&self, expected: &str) {
        let theirs = self.psql(&format!("{SESSION} WHERE pid = pg_backend_pid()"));
        let _replica = self.swarmrec().start();
        let newest = "WHERE usename <> 'postgres' ORDER BY backend_start DESC LIMIT 1";
        let ours = self
            .postgres
            .sql("postgres", &format!("{SESSION} {newest}"));
        assert!(ours.contains(expected), "{}: {ours}", self.text);
        assert_eq!(Ok(ours), theirs, "{}", self.text);
    }

    /// Both are refused.
    #[track_caller]
    pub fn fails(&self, cause: &str) {
        assert!(self.psql("SELECT 1").is_err(), "psql takes {}", self.text);
        self.is_refused(cause);
    }

    /// psql connects, and swarmrec says why it does not.
    #[track_caller]
    pub fn is_unsupported(&self, cause: &str) {
        assert_eq!(self.psql("SELECT 1"), Ok("1".into()), "{}", self.text);
        self.is_refused(cause);
    }

    #[track_caller]
    fn is_refused(&self, cause: &str) {
        let output = self.swarmrec().refused();
        assert!(
            output.contains(cause) && !output.contains(PASSWORD),
            "{}: {output}",
            self.text
        );
    }

    pub fn swarmrec(&self) -> Builder {
        let mut builder = TestApp::builder().database(&self.text);
        for (name, value) in &self.variables {
            builder = builder.env(name, value);
        }
        builder
    }

    pub fn psql(&self, sql: &str) -> Result<String, String> {
        let mut command = self.postgres.sandbox.command("psql");
        command.args(["-XAtqw", "-d", &self.text, "-c", sql]);
        let output = command.envs(self.variables.clone()).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
        if output.status.success() {
            Ok(text(&output.stdout))
        } else {
            Err(text(&output.stderr))
        }
    }
}
