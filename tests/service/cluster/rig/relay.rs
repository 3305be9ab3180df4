//! A link to a server on loopback, which can be slow or fall silent.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

pub struct Relay {
    pub port: u16,
    link: Arc<Link>,
}

struct Link {
    bytes_per_second: f64,
    is_silent: AtomicBool,
    is_closed: AtomicBool,
}

impl Relay {
    pub fn to(server_port: u16) -> Relay {
        Relay::throttled(server_port, f64::INFINITY)
    }

    pub fn throttled(server_port: u16, bytes_per_second: f64) -> Relay {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let link = Arc::new(Link {
            bytes_per_second,
            is_silent: AtomicBool::new(false),
            is_closed: AtomicBool::new(false),
        });
        let shared = link.clone();
        thread::spawn(move || {
            for client in listener.incoming().map_while(Result::ok) {
                if shared.is_closed.load(SeqCst) {
                    return;
                }
                let server = TcpStream::connect(("127.0.0.1", server_port)).unwrap();
                shared.carry(client.try_clone().unwrap(), server.try_clone().unwrap());
                shared.carry(server, client);
            }
        });
        Relay { port, link }
    }

    /// Connections stay open and new ones are accepted, as by a machine that hangs.
    pub fn silence(&self) {
        self.link.is_silent.store(true, SeqCst);
    }
}

impl Link {
    fn carry(self: &Arc<Link>, mut from: TcpStream, mut to: TcpStream) {
        let link = self.clone();
        to.set_nodelay(true).unwrap();
        thread::spawn(move || {
            let mut piece = [0; 4096];
            while let Ok(length @ 1..) = from.read(&mut piece) {
                thread::sleep(Duration::from_secs_f64(
                    length as f64 / link.bytes_per_second,
                ));
                if !link.is_silent.load(SeqCst) && to.write_all(&piece[..length]).is_err() {
                    break;
                }
            }
            to.shutdown(Shutdown::Write).ok();
        });
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.link.is_closed.store(true, SeqCst);
        TcpStream::connect(("127.0.0.1", self.port)).ok();
    }
}
