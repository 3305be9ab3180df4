//! A client's socket, with time limits on sending headers and on reading replies.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep, timeout};

const IDLE: u8 = 0;
const READING_HEADERS: u8 = 1;
const SERVING: u8 = 2;

/// Where the connection is in its request. hyper has one timer for both idling and reading headers,
/// but idling should be allowed for far longer.
#[derive(Clone)]
pub struct Phase(Arc<AtomicU8>);

/// Lasts while a request is being answered.
pub struct Serving<'a>(&'a Phase);

impl Phase {
    pub fn serve(&self) -> Serving<'_> {
        self.0.store(SERVING, Relaxed);
        Serving(self)
    }
}

impl Drop for Serving<'_> {
    fn drop(&mut self) {
        self.0.0.store(IDLE, Relaxed);
    }
}

/// Starts only once the socket has to wait, so a brisk client costs no timer.
struct StallTimer {
    limit: Duration,
    timer: Option<Pin<Box<Sleep>>>,
}

impl StallTimer {
    fn poll_run_out<T>(&mut self, context: &mut Context<'_>) -> Poll<io::Result<T>> {
        ready!(
            self.timer
                .get_or_insert_with(|| Box::pin(sleep(self.limit)))
                .as_mut()
                .poll(context)
        );
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

pub struct Socket {
    stream: TcpStream,
    phase: Phase,
    for_headers: StallTimer,
    for_reader: StallTimer,
}

impl Socket {
    pub fn new(stream: TcpStream, header_timeout: Duration, stall_timeout: Duration) -> Socket {
        // Fails only for a connection that is gone already, which the first read reports.
        stream.set_nodelay(true).ok();
        Socket {
            stream,
            phase: Phase(Arc::new(AtomicU8::new(READING_HEADERS))),
            for_headers: StallTimer {
                limit: header_timeout,
                timer: None,
            },
            for_reader: StallTimer {
                limit: stall_timeout,
                timer: None,
            },
        }
    }

    pub fn phase(&self) -> Phase {
        self.phase.clone()
    }

    /// Discards the rest of a refused upload. Closing with unread data would reset the connection, and
    /// a client that reads only after it has sent everything would never see the refusal.
    pub async fn linger(mut self) {
        const SILENCE: Duration = Duration::from_secs(2);
        let discard = async {
            let mut scrap = vec![0; 16 * 1024];
            while let Ok(Ok(1..)) = timeout(SILENCE, self.stream.read(&mut scrap)).await {}
        };
        timeout(self.for_reader.limit, discard).await.ok();
    }

    fn after_write(
        &mut self,
        context: &mut Context<'_>,
        write: Poll<io::Result<usize>>,
    ) -> Poll<io::Result<usize>> {
        if write.is_pending() {
            return self.for_reader.poll_run_out(context);
        }
        self.for_reader.timer = None;
        write
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        into: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(context, into);
        match (self.phase.0.load(Relaxed), &read) {
            (READING_HEADERS, Poll::Pending) => return self.for_headers.poll_run_out(context),
            (IDLE, Poll::Ready(_)) => {
                self.phase.0.store(READING_HEADERS, Relaxed);
                self.for_headers.timer = None;
            }
            _ => {}
        }
        read
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let write = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.after_write(context, write)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let write = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.after_write(context, write)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
