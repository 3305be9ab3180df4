//! A socket to the server that notes when bytes last moved, so that a slow link is not taken for a dead one.

use std::fmt;
use std::io;
use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use parking_lot::Mutex;
use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpStream, UnixStream, lookup_host};
use tokio::time::{Instant, timeout_at};

use super::conninfo::{Host, TcpOptions};

/// What was sent may lie in buffers on the way, and drain unseen: this much, at 1 Mbit/s.
const MOST_BUFFERED_BYTES: usize = 4 << 20;
const SLOWEST_BYTES_PER_SECOND: f64 = 125_000.0;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Address {
    Tcp(SocketAddr),
    /// A path, or a name in Linux's abstract namespace after an @.
    Unix(String),
}

impl Address {
    pub async fn all_of(host: &Host) -> io::Result<Vec<Address>> {
        let Host { name, port, .. } = host;
        if host.is_socket() {
            return Ok(vec![Address::Unix(format!("{name}/.s.PGSQL.{port}"))]);
        }
        if let Some(address) = host.address {
            return Ok(vec![Address::Tcp(SocketAddr::new(address, *port))]);
        }
        let found = lookup_host((name.as_str(), *port)).await?;
        Ok(found.map(Address::Tcp).collect())
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Address::Tcp(address) => address.fmt(out),
            Address::Unix(path) => path.fmt(out),
        }
    }
}

/// The bytes that have moved during the present step.
#[derive(Clone)]
pub struct TransferProgress(Arc<Mutex<Moved>>);

struct Moved {
    last: Instant,
    sent: usize,
}

impl Moved {
    fn nothing() -> Moved {
        Moved {
            last: Instant::now(),
            sent: 0,
        }
    }
}

impl TransferProgress {
    /// `None` if the server falls silent for that long first.
    pub async fn unless_silent<T>(
        &self,
        silence: Duration,
        step: impl Future<Output = T>,
    ) -> Option<T> {
        *self.0.lock() = Moved::nothing();
        let mut step = pin!(step);
        while Instant::now() < self.deadline(silence) {
            if let Ok(outcome) = timeout_at(self.deadline(silence), &mut step).await {
                return Some(outcome);
            }
        }
        None
    }

    fn deadline(&self, silence: Duration) -> Instant {
        let moved = self.0.lock();
        let buffered = moved.sent.min(MOST_BUFFERED_BYTES);
        moved.last + silence + Duration::from_secs_f64(buffered as f64 / SLOWEST_BYTES_PER_SECOND)
    }

    fn note(&self, sent: usize) {
        let mut moved = self.0.lock();
        moved.last = Instant::now();
        moved.sent += sent;
    }
}

trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}
impl Transport for TcpStream {}
impl Transport for UnixStream {}

pub struct Socket {
    stream: Box<dyn Transport>,
    pub progress: TransferProgress,
}

impl Socket {
    pub async fn connect(address: &Address, options: &TcpOptions) -> io::Result<Socket> {
        let stream: Box<dyn Transport> = match address {
            Address::Tcp(address) => {
                let stream = TcpStream::connect(address).await?;
                configure(&stream, options)?;
                Box::new(stream)
            }
            Address::Unix(path) => match path.strip_prefix('@') {
                Some(name) => Box::new(UnixStream::connect(format!("\0{name}")).await?),
                None => Box::new(UnixStream::connect(path).await?),
            },
        };
        let progress = TransferProgress(Arc::new(Mutex::new(Moved::nothing())));
        Ok(Socket { stream, progress })
    }
}

fn configure(stream: &TcpStream, options: &TcpOptions) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let socket = SockRef::from(stream);
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(options.user_timeout)?;
    if !options.keepalives {
        return Ok(());
    }
    let mut keepalive = TcpKeepalive::new();
    if let Some(idle) = options.keepalives_idle {
        keepalive = keepalive.with_time(idle);
    }
    if let Some(interval) = options.keepalives_interval {
        keepalive = keepalive.with_interval(interval);
    }
    if let Some(count) = options.keepalives_count {
        keepalive = keepalive.with_retries(count);
    }
    socket.set_tcp_keepalive(&keepalive).map_err(|error| {
        io::Error::other(format!(
            "the system refuses the values of keepalives_*: {error}"
        ))
    })
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        into: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(Pin::new(&mut self.stream).poll_read(context, into))?;
        self.progress.note(0);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let sent = ready!(Pin::new(&mut self.stream).poll_write(context, bytes))?;
        self.progress.note(sent);
        Poll::Ready(Ok(sent))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    /// Waits for the server to close. PgBouncer drops a request to cancel whose sender has hung up.
    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, &mut ReadBuf::new(&mut [0]))
    }
}
