//! How a test's service is started.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;

use tempfile::TempDir;

use super::process::{Process, swarmrec, swarmrec_after};
use super::{Client, TestApp};

/// Clones share one working directory, and so one SQLite file.
#[derive(Clone)]
pub struct Builder {
    folder: Arc<TempDir>,
    listen: String,
    arguments: Vec<String>,
    environment: BTreeMap<String, String>,
    shell_prelude: Option<String>,
}

fn variable(key: &str) -> String {
    format!("SWARMREC_{}", key.replace('.', "__").to_uppercase())
}

impl Builder {
    pub(super) fn new() -> Builder {
        let builder = Builder {
            folder: Arc::new(TempDir::new().unwrap()),
            listen: "127.0.0.1:0".into(),
            arguments: Vec::new(),
            environment: BTreeMap::new(),
            shell_prelude: None,
        };
        builder.set("training.auto", false)
    }

    /// A setting, such as `set("ratings.max", 5)`.
    pub fn set(self, key: &str, value: impl Display) -> Builder {
        self.env(&variable(key), value)
    }

    /// Leaves a setting at the product's default.
    pub fn unset(mut self, key: &str) -> Builder {
        self.environment.remove(&variable(key));
        self
    }

    pub fn env(mut self, name: &str, value: impl Display) -> Builder {
        self.environment.insert(name.into(), value.to_string());
        self
    }

    /// One more argument to `swarmrec serve`.
    pub fn arg(mut self, argument: impl Display) -> Builder {
        self.arguments.push(argument.to_string());
        self
    }

    pub fn database(self, url: &str) -> Builder {
        self.arg("--database").arg(url)
    }

    pub fn listen(mut self, address: impl Display) -> Builder {
        self.listen = address.to_string();
        self
    }

    /// Shell commands to run in the service's process before it starts, such as `ulimit -f 100`.
    pub fn shell_prelude(mut self, commands: &str) -> Builder {
        self.shell_prelude = Some(commands.into());
        self
    }

    /// Writes a file into the working directory.
    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Builder {
        std::fs::write(self.folder().join(name), content).unwrap();
        self
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Starts the service and waits until it is ready.
    #[track_caller]
    pub fn start(self) -> TestApp {
        let mut app = self.start_unready();
        app.wait_until_ready();
        app
    }

    /// Starts the service and waits only until it listens.
    #[track_caller]
    pub fn start_unready(self) -> TestApp {
        let mut process = self.spawn();
        let address: SocketAddr = process.address();
        let mut client = Client::new(address);
        if let Some(key) = self.environment.get(&variable("auth.admin_key")) {
            client = client.with_key(key);
        }
        TestApp {
            process,
            client,
            builder: self,
        }
    }

    /// Expects the service to exit with a failure, and returns what it wrote.
    #[track_caller]
    pub fn refused(self) -> String {
        let mut process = self.spawn();
        let status = process.wait();
        assert!(
            matches!(status.code(), Some(1 | 2)),
            "expected a refusal, but got {status}"
        );
        process.output()
    }

    fn spawn(&self) -> Process {
        let mut command = self
            .shell_prelude
            .as_deref()
            .map_or_else(swarmrec, swarmrec_after);
        command
            .args(["serve", "--listen", &self.listen])
            .args(&self.arguments);
        command.current_dir(self.folder()).envs(&self.environment);
        Process::spawn(command)
    }
}
