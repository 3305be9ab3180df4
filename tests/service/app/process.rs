//! The binary as a child process.

use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, SocketAddr};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::thread::JoinHandle;

use parking_lot::Mutex;
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process, waitid};

use super::eventually;

const BINARY: &str = env!("CARGO_BIN_EXE_swarmrec");

/// The binary, with none of the developer's own settings in its environment.
pub fn swarmrec() -> Command {
    without_settings(Command::new(BINARY))
}

/// A STOP is waited for: until the thread that gets it has had its turn, the others go on serving.
pub fn send_signal(child: &Child, signal: Signal) {
    let pid = Pid::from_child(child);
    kill_process(pid, signal).unwrap();
    if signal == Signal::STOP {
        let options = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG;
        eventually("every thread to stop", || {
            waitid(WaitId::Pid(pid), options).unwrap()
        });
    }
}

pub(super) fn swarmrec_after(prelude: &str) -> Command {
    let mut shell = Command::new("sh");
    shell
        .arg("-ec")
        .arg(format!("{prelude}\nexec \"$0\" \"$@\""))
        .arg(BINARY);
    without_settings(shell)
}

fn without_settings(mut command: Command) -> Command {
    let is_setting = |name: &str| name.starts_with("SWARMREC_") || name.starts_with("PG");
    for (name, _) in std::env::vars_os().filter(|(name, _)| is_setting(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    command
}

pub(super) struct Process {
    child: Child,
    output: Arc<Mutex<String>>,
    collector: Option<JoinHandle<()>>,
}

impl Process {
    pub fn spawn(mut command: Command) -> Process {
        let (reader, writer) = std::io::pipe().unwrap();
        command
            .stdin(Stdio::null())
            .stdout(writer.try_clone().unwrap())
            .stderr(writer);
        let child = command.spawn().unwrap();
        let output = Arc::new(Mutex::new(String::new()));
        let collected = output.clone();
        let collector = std::thread::spawn(move || {
            for line in BufReader::new(reader).split(b'\n').map_while(Result::ok) {
                collected
                    .lock()
                    .extend([&String::from_utf8_lossy(&line), "\n"]);
            }
        });
        Process {
            child,
            output,
            collector: Some(collector),
        }
    }

    /// The system picks the port and the log tells it, so that tests never race for one.
    #[track_caller]
    pub fn address(&mut self) -> SocketAddr {
        let mut address: SocketAddr = eventually("the service to listen", || {
            self.assert_running();
            let output = self.output();
            output
                .split_once("console at http://")?
                .1
                .split_once('/')?
                .0
                .parse()
                .ok()
        });
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        address
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn output(&self) -> String {
        self.output.lock().clone()
    }

    #[track_caller]
    pub fn assert_running(&mut self) {
        if self.child.try_wait().unwrap().is_some() {
            panic!("the service ended with {}", self.wait());
        }
    }

    pub fn signal(&self, signal: Signal) {
        send_signal(&self.child, signal);
    }

    /// Waits for the exit, and for the last of the output.
    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        let status = eventually("the service to exit", || self.child.try_wait().unwrap());
        if let Some(collector) = self.collector.take() {
            collector.join().unwrap();
        }
        status
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let output = self.output();
            let lines: Vec<&str> = output.lines().collect();
            let last = lines[lines.len().saturating_sub(40)..].join("\n");
            eprintln!(
                "---- the log of process {} ends with ----\n{last}",
                self.pid()
            );
        }
    }
}
