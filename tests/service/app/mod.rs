//! Runs the real binary for a test, and talks to it as its users do.
//!
//! ```ignore
//! let app = TestApp::builder().set("ratings.max", 5).start();
//! app.import(&Planted::default().csv());
//! app.train();
//! let list = app.get("/v1/users/u1/recommendations").ok();
//! ```

mod builder;
mod client;
mod planted;
mod process;
mod reply;
mod wire;

use std::net::SocketAddr;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::{Duration, Instant};

pub use builder::Builder;
pub use client::{Client, segment, user_token};
pub use planted::{Planted, to_csv};
pub use process::{send_signal, swarmrec};
pub use reply::Reply;
pub use rustix::process::Signal;
pub use wire::Wire;

use process::Process;

/// Generous, because it only runs out when a test fails.
pub const PATIENCE: Duration = Duration::from_secs(90);

/// A running service, killed on drop. Derefs to a [`Client`] that holds the admin key, if one is set.
pub struct TestApp {
    process: Process,
    client: Client,
    builder: Builder,
}

impl TestApp {
    /// A ready service on a new SQLite file, with automatic training off.
    pub fn start() -> TestApp {
        TestApp::builder().start()
    }

    pub fn builder() -> Builder {
        Builder::new()
    }

    /// How this service was started, with its folder and so its database. Starts it again, changed or not.
    pub fn to_builder(&self) -> Builder {
        self.builder.clone()
    }

    pub fn address(&self) -> SocketAddr {
        self.client.address()
    }

    /// The service's working directory, which is removed after the test.
    pub fn folder(&self) -> &Path {
        self.builder.folder()
    }

    /// The SQLite file, unless the test chose another database.
    pub fn database_file(&self) -> PathBuf {
        self.folder().join("swarmrec.db")
    }

    pub fn pid(&self) -> u32 {
        self.process.pid()
    }

    /// Everything that the present process has written so far.
    pub fn logs(&self) -> String {
        self.process.output()
    }

    #[track_caller]
    pub fn wait_for_log(&self, text: &str) {
        eventually(&format!("the log to mention {text:?}"), || {
            self.logs().contains(text)
        });
    }

    #[track_caller]
    pub fn wait_until_ready(&mut self) {
        eventually("the service to be ready", || {
            self.process.assert_running();
            self.client
                .request("GET", "/readyz")
                .try_send()
                .is_ok_and(|reply| reply.status == 200)
        });
    }

    pub fn signal(&self, signal: Signal) {
        self.process.signal(signal);
    }

    #[track_caller]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        self.process.wait()
    }

    /// `kill -9`.
    pub fn kill(&mut self) {
        self.process.kill();
    }

    /// Sends SIGTERM and waits for the exit.
    #[track_caller]
    pub fn terminate(&mut self) -> ExitStatus {
        self.signal(Signal::TERM);
        self.wait_for_exit()
    }

    /// Kills the service if it still runs, and starts it again on the same database and a new port.
    #[track_caller]
    pub fn restart(&mut self) {
        self.kill();
        *self = self.to_builder().start();
    }

    /// Like [`TestApp::restart`], but on the same port, for a service behind a proxy.
    #[track_caller]
    pub fn restart_in_place(&mut self) {
        self.kill();
        *self = self.to_builder().listen(self.address()).start();
    }
}

impl Deref for TestApp {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

/// What a poll gives: `true` or `Some` ends the wait.
pub trait Outcome {
    type Value;
    fn value(self) -> Option<Self::Value>;
}

impl Outcome for bool {
    type Value = ();
    fn value(self) -> Option<()> {
        self.then_some(())
    }
}

impl<T> Outcome for Option<T> {
    type Value = T;
    fn value(self) -> Option<T> {
        self
    }
}

/// Polls until `poll` succeeds, and fails the test with "gave up waiting for `what`" if it never does.
#[track_caller]
pub fn eventually<O: Outcome>(what: &str, mut poll: impl FnMut() -> O) -> O::Value {
    let deadline = Instant::now() + PATIENCE;
    let mut pause = Duration::from_millis(2);
    loop {
        if let Some(value) = poll().value() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(50));
    }
}
