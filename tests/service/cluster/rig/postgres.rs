//! A scratch PostgreSQL on loopback. The store's contract tests use it too.

use std::sync::atomic::{AtomicU32, Ordering};

use super::system::{Sandbox, spare_port};

pub const PASSWORD: &str = "scratch-password";

pub struct Postgres {
    pub sandbox: Sandbox,
    pub port: u16,
    databases: AtomicU32,
}

impl Postgres {
    pub fn start() -> Postgres {
        Postgres::start_in(Sandbox::new(), "")
    }

    /// `settings` are further lines for postgresql.conf.
    pub fn start_in(sandbox: Sandbox, settings: &str) -> Postgres {
        sandbox.run(
            "initdb",
            &[
                "-D",
                "data",
                "-U",
                "postgres",
                "-E",
                "UTF8",
                "--no-sync",
                "--auth-local=trust",
                "--auth-host=scram-sha-256",
            ],
        );
        let postgres = Postgres::run_data_in(sandbox, spare_port(), settings);
        postgres.sql(
            "postgres",
            &format!("CREATE ROLE app LOGIN PASSWORD '{PASSWORD}'"),
        );
        postgres
    }

    /// Starts a server on the sandbox's folder `data`.
    pub fn run_data_in(sandbox: Sandbox, port: u16, settings: &str) -> Postgres {
        let folder = sandbox.path("");
        let settings = format!(
            "listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = '{}'\n\
             shared_buffers = 32MB\nfsync = off\n{settings}\n",
            folder.display()
        );
        sandbox.write("data/postgresql.conf", &settings);
        let postgres = Postgres {
            sandbox,
            port,
            databases: AtomicU32::new(0),
        };
        postgres.resume();
        postgres
    }

    /// Makes an empty database whose owner is no superuser, as at a managed host, and returns its name.
    pub fn create_database(&self) -> String {
        let name = format!("db{}", self.databases.fetch_add(1, Ordering::Relaxed));
        self.sql("postgres", &format!("CREATE DATABASE {name} OWNER app"));
        name
    }

    pub fn url(&self, database: &str) -> String {
        url(self.port, database)
    }

    #[track_caller]
    pub fn sql(&self, database: &str, sql: &str) -> String {
        let folder = self.sandbox.path("");
        let port = self.port.to_string();
        let folder = folder.to_str().unwrap();
        self.sandbox.run(
            "psql",
            &[
                "-XAtq", "-h", folder, "-p", &port, "-U", "postgres", "-d", database, "-c", sql,
            ],
        )
    }

    /// Stops without a checkpoint, so that the next start has to recover.
    pub fn crash(&self) {
        self.sandbox
            .command("pg_ctl")
            .args(["stop", "-D", "data", "-m", "immediate"])
            .output()
            .unwrap();
    }

    pub fn resume(&self) {
        self.sandbox
            .run("pg_ctl", &["start", "-D", "data", "-l", "log", "--wait"]);
    }
}

/// For PostgreSQL, or a pooler, on this port.
pub fn url(port: u16, database: &str) -> String {
    format!("postgres://app:{PASSWORD}@127.0.0.1:{port}/{database}")
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.crash();
    }
}
