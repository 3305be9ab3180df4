//! PgBouncer in front of the database, and nginx in front of the replicas.

use std::net::{SocketAddr, TcpStream};
use std::process::Child;

use super::postgres::{self, PASSWORD, Postgres};
use super::system::{Sandbox, spare_port};
use crate::app::{Client, Signal, TestApp, eventually, send_signal};

/// A server in the foreground, stopped on drop.
struct Server {
    child: Child,
    address: SocketAddr,
    sandbox: Sandbox,
}

impl Server {
    /// `configure` gets the port, and returns the content of the file `config`.
    fn start(
        sandbox: Sandbox,
        program: &str,
        arguments: &[&str],
        configure: impl FnOnce(u16) -> String,
    ) -> Server {
        let address = SocketAddr::from(([127, 0, 0, 1], spare_port()));
        sandbox.write("config", &configure(address.port()));
        let log = std::fs::File::create(sandbox.path("log")).unwrap();
        let child = sandbox
            .command(program)
            .args(arguments)
            .stderr(log)
            .spawn()
            .unwrap();
        let mut server = Server {
            child,
            address,
            sandbox,
        };
        eventually(&format!("{program} to listen"), || {
            assert!(
                server.child.try_wait().unwrap().is_none(),
                "{program} ended"
            );
            TcpStream::connect(address).is_ok()
        });
        server
    }

    fn signal(&self, signal: Signal) {
        send_signal(&self.child, signal);
    }
}

impl Drop for Server {
    /// Not SIGKILL, which would leave nginx's workers behind.
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal(Signal::TERM);
            self.signal(Signal::CONT);
            self.child.wait().unwrap();
        }
        if std::thread::panicking() {
            let log = std::fs::read_to_string(self.sandbox.path("log")).unwrap_or_default();
            log.lines()
                .skip(log.lines().count().saturating_sub(20))
                .for_each(|line| eprintln!("{line}"));
        }
    }
}

pub struct PgBouncer(Server);

impl PgBouncer {
    /// In transaction mode, with fewer server connections than clients, so that sessions change hands.
    pub fn start(postgres: &Postgres) -> PgBouncer {
        let sandbox = Sandbox::new();
        sandbox.write("users", &format!("\"app\" \"{PASSWORD}\"\n"));
        PgBouncer(Server::start(sandbox, "pgbouncer", &["config"], |port| {
            format!(
                "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
                 unix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\npool_mode = transaction\n\
                 default_pool_size = 4\nserver_round_robin = 1\nserver_login_retry = 1\n",
                postgres.port
            )
        }))
    }

    pub fn url(&self, database: &str) -> String {
        postgres::url(self.0.address.port(), database)
    }

    pub fn signal(&self, signal: Signal) {
        self.0.signal(signal);
    }
}

pub struct Nginx(Server);

impl Nginx {
    /// Runs the shipped file. Only addresses and paths are changed.
    pub fn start(replicas: &[TestApp]) -> Nginx {
        Nginx::start_edited(replicas, Vec::new())
    }

    pub fn start_edited(replicas: &[TestApp], mut edits: Vec<(String, String)>) -> Nginx {
        let sandbox = Sandbox::new();
        let prefix = sandbox.path("");
        let arguments = [
            "-p",
            prefix.to_str().unwrap(),
            "-c",
            "config",
            "-e",
            "stderr",
            "-g",
            "daemon off;",
        ];
        Nginx(Server::start(sandbox, "nginx", &arguments, |port| {
            let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
                .map(|use_| format!("{use_}_temp_path {use_};"));
            edits.extend([
                ("listen 8080;".into(), format!("listen 127.0.0.1:{port};")),
                ("/tmp/nginx.pid".into(), "nginx.pid".into()),
                ("\nhttp {".into(), format!("\nhttp {{ {}", folders.concat())),
            ]);
            let addresses = replicas
                .iter()
                .cycle()
                .map(|replica| replica.address().to_string());
            edits.extend(
                (1..=3)
                    .map(|number| format!("replica{number}:8080"))
                    .zip(addresses),
            );
            edits.iter().fold(
                include_str!("../../../../config/nginx.conf").into(),
                |config, (from, to)| {
                    assert!(config.contains(from), "nginx.conf has no {from:?}");
                    config.replace(from, to)
                },
            )
        }))
    }

    pub fn client(&self) -> Client {
        Client::new(self.0.address)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.0.sandbox.path("log")).unwrap()
    }
}
