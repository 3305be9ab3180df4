//! One session with one server: logging in, and cancelling what it runs.

use tokio::task::JoinHandle;
use tokio_postgres::config::{SslMode, SslNegotiation};
use tokio_postgres::error::SqlState;
use tokio_postgres::tls::{MakeTlsConnect, NoTls, TlsConnect};
use tokio_postgres::{Client, Config};

use super::conninfo::{ConnectionOptions, Host};
use super::errors::{from_login, unavailable};
use super::socket::{Address, Socket, TransferProgress};
use super::tls::Mode;
use crate::store::{Result, StoreError};

/// Closed on drop.
pub struct Session {
    pub client: Client,
    pub progress: TransferProgress,
    /// Its place in [`Options::hosts`].
    pub host: usize,
    pub address: Address,
    ssl_mode: SslMode,
    driver: JoinHandle<()>,
}

impl Session {
    /// With `allow` and `prefer`, a server whose rules refuse the one kind of connection is offered the other.
    pub async fn open(
        options: &ConnectionOptions,
        host: usize,
        address: &Address,
    ) -> Result<Session> {
        let ssl_modes: &[SslMode] = match options.tls.mode {
            _ if options.hosts[host].is_socket() => &[SslMode::Disable],
            Mode::Disable => &[SslMode::Disable],
            Mode::Allow => &[SslMode::Disable, SslMode::Prefer],
            Mode::Prefer => &[SslMode::Prefer, SslMode::Disable],
            Mode::Require | Mode::VerifyCa | Mode::VerifyFull => &[SslMode::Require],
        };
        let mut refusals = Vec::new();
        for &ssl_mode in ssl_modes {
            let mut login = options.login(&options.hosts[host]);
            login.ssl_mode(ssl_mode);
            let socket = Socket::connect(address, &options.tcp).await;
            let socket = socket.map_err(unavailable)?;
            let progress = socket.progress.clone();
            let outcome = if ssl_mode == SslMode::Disable {
                log_in(&login, socket, NoTls).await
            } else {
                if options.tls.is_direct {
                    login.ssl_negotiation(SslNegotiation::Direct);
                }
                log_in(&login, socket, handshake(options, &options.hosts[host])?).await
            };
            match outcome {
                Ok((client, driver)) => {
                    return Ok(Session {
                        client,
                        progress,
                        host,
                        address: address.clone(),
                        ssl_mode,
                        driver,
                    });
                }
                Err(error) => match error.as_db_error() {
                    Some(refusal)
                        if *refusal.code() == SqlState::INVALID_AUTHORIZATION_SPECIFICATION =>
                    {
                        refusals.push(refusal.message().to_owned());
                    }
                    _ => return Err(from_login(error)),
                },
            }
        }
        refusals.dedup();
        Err(StoreError::Misconfigured(refusals.join(", and ")))
    }

    /// Stops the running statement, and waits until the server has let go of it.
    pub async fn cancel(&self, options: &ConnectionOptions) -> Result<()> {
        let socket = Socket::connect(&self.address, &options.tcp).await;
        let socket = socket.map_err(unavailable)?;
        let token = self.client.cancel_token();
        if self.ssl_mode == SslMode::Disable {
            token.cancel_query_raw(socket, NoTls).await?;
        } else {
            let tls = handshake(options, &options.hosts[self.host])?;
            token.cancel_query_raw(socket, tls).await?;
        }
        Ok(self.client.batch_execute("ROLLBACK").await?)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.driver.abort();
    }
}

fn handshake(
    options: &ConnectionOptions,
    host: &Host,
) -> Result<impl TlsConnect<Socket, Stream: Send + 'static, Future: Send> + Send + use<>> {
    let mut connector = options.tls.connector(&host.name)?;
    MakeTlsConnect::<Socket>::make_tls_connect(&mut connector, &host.name).map_err(unavailable)
}

async fn log_in(
    login: &Config,
    socket: Socket,
    tls: impl TlsConnect<Socket, Stream: Send + 'static>,
) -> Result<(Client, JoinHandle<()>), tokio_postgres::Error> {
    let (client, connection) = login.connect_raw(socket, tls).await?;
    let driver = tokio::spawn(async move {
        if let Err(error) = connection.await {
            tracing::warn!(error = %StoreError::from(error), "a connection to the database ended");
        }
    });
    Ok((client, driver))
}
