//! Choosing a server: each address of each host gets its own time, until one is of the wanted kind.

use std::time::Duration;

use deadpool::managed::{Manager, Metrics, RecycleError, RecycleResult};
use parking_lot::Mutex;
use rand::seq::SliceRandom;
use tokio::time::timeout;
use tokio_postgres::types::Type;

use super::conninfo::{ConnectionOptions, SessionKind};
use super::errors::{silent, unavailable};
use super::session::Session;
use super::socket::Address;
use crate::store::{Result, StoreError};

/// Without `connect_timeout`: short while there is another address to try.
const TIMEOUT_BEFORE_NEXT: Duration = Duration::from_secs(2);
const TIMEOUT_OF_LAST: Duration = Duration::from_secs(4);

pub struct Hosts {
    pub options: ConnectionOptions,
    /// The host and address of the newest session. They are tried first, so a dead host is waited for only once.
    current: Mutex<Option<(usize, Address)>>,
}

enum Suitability {
    Good,
    /// If no other server is good.
    Bearable,
    Unfit(&'static str),
}

impl Hosts {
    pub fn new(options: ConnectionOptions) -> Hosts {
        Hosts {
            options,
            current: Mutex::new(None),
        }
    }

    async fn search(&self) -> Result<Session> {
        let hosts = self.hosts_in_order();
        let mut bearable = None;
        let mut failures = Vec::new();
        for &host in &hosts {
            let is_last_host = hosts.last() == Some(&host);
            let addresses = match self.addresses_in_order(host, is_last_host).await {
                Ok(addresses) => addresses,
                Err(error) => {
                    failures.push((self.options.hosts[host].name.clone(), error));
                    continue;
                }
            };
            let has_choice = hosts.len() > 1 || addresses.len() > 1;
            for address in &addresses {
                let is_last = is_last_host && addresses.last() == Some(address);
                let visit = self.visit(host, address, has_choice);
                let failure = match self.in_time(is_last && bearable.is_none(), visit).await {
                    Ok((session, Suitability::Good)) => return Ok(session),
                    Ok((session, Suitability::Bearable)) => {
                        bearable.get_or_insert(session);
                        continue;
                    }
                    Ok((_, Suitability::Unfit(fault))) => {
                        unavailable(format!("it {fault}, against target_session_attrs"))
                    }
                    Err(error) => error,
                };
                failures.push((address.to_string(), failure));
            }
        }
        bearable.ok_or_else(|| combine(failures))
    }

    fn hosts_in_order(&self) -> Vec<usize> {
        let mut hosts: Vec<usize> = (0..self.options.hosts.len()).collect();
        if self.options.shuffles_hosts {
            hosts.shuffle(&mut rand::rng());
        } else if let Some((current, _)) = *self.current.lock() {
            hosts.sort_by_key(|&host| host != current);
        }
        hosts
    }

    async fn addresses_in_order(&self, host: usize, is_last: bool) -> Result<Vec<Address>> {
        let host = &self.options.hosts[host];
        let lookup = async { Address::all_of(host).await.map_err(unavailable) };
        let mut addresses = self.in_time(is_last, lookup).await?;
        if self.options.shuffles_hosts {
            addresses.shuffle(&mut rand::rng());
        } else if let Some((_, current)) = &*self.current.lock() {
            addresses.sort_by_key(|address| address != current);
        }
        Ok(addresses)
    }

    async fn in_time<T>(&self, is_last: bool, step: impl Future<Output = Result<T>>) -> Result<T> {
        let limit = match self.options.connect_timeout {
            Some(limit) => limit,
            None if is_last => TIMEOUT_OF_LAST,
            None => TIMEOUT_BEFORE_NEXT,
        };
        timeout(limit, step).await.map_err(|_| silent(limit))?
    }

    async fn visit(
        &self,
        host: usize,
        address: &Address,
        has_choice: bool,
    ) -> Result<(Session, Suitability)> {
        let session = Session::open(&self.options, host, address).await?;
        let wanted = self.options.session_kind;
        if wanted == SessionKind::Any && !has_choice {
            return Ok((session, Suitability::Good));
        }
        let sql = "SELECT pg_is_in_recovery(), current_setting('transaction_read_only') = $1";
        let row = session
            .client
            .query_typed_one(sql, &[(&"on", Type::TEXT)])
            .await?;
        let is_standby: bool = row.try_get(0)?;
        let is_read_only: bool = row.try_get(1)?;
        let fit = match wanted {
            // Any would do for libpq, but only one that takes writes is of full use here.
            SessionKind::Any if is_read_only => Suitability::Bearable,
            SessionKind::PreferStandby if !is_standby => Suitability::Bearable,
            SessionKind::ReadWrite if is_read_only => Suitability::Unfit("is read-only"),
            SessionKind::ReadOnly if !is_read_only => Suitability::Unfit("is not read-only"),
            SessionKind::Primary if is_standby => Suitability::Unfit("is a standby"),
            SessionKind::Standby if !is_standby => Suitability::Unfit("is not a standby"),
            _ => Suitability::Good,
        };
        Ok((session, fit))
    }
}

/// Says what each address did. Waiting is worth it only if none of them refused the login.
fn combine(failures: Vec<(String, StoreError)>) -> StoreError {
    let mut is_refusal = false;
    let mut causes = Vec::new();
    for (place, error) in failures {
        is_refusal |= matches!(error, StoreError::Misconfigured(_));
        causes.push(match error {
            StoreError::Misconfigured(cause) | StoreError::Unavailable(cause) => {
                format!("{place}: {cause}")
            }
            other => format!("{place}: {other}"),
        });
    }
    if is_refusal {
        StoreError::Misconfigured(causes.join("; "))
    } else {
        StoreError::Unavailable(causes.join("; "))
    }
}

impl Manager for Hosts {
    type Type = Session;
    type Error = StoreError;

    async fn create(&self) -> Result<Session> {
        let session = self.search().await?;
        let newest = (session.host, session.address.clone());
        let before = self.current.lock().replace(newest);
        if before.is_some_and(|(host, _)| host != session.host) && !self.options.shuffles_hosts {
            tracing::warn!(address = %session.address, "moved to another host of the database");
        }
        Ok(session)
    }

    /// Sessions with the host from before a failover must go, or reads and writes could reach different servers.
    async fn recycle(&self, session: &mut Session, _: &Metrics) -> RecycleResult<StoreError> {
        let current = self.current.lock().as_ref().map(|(host, _)| *host);
        let is_left_behind = current != Some(session.host) && !self.options.shuffles_hosts;
        if session.client.is_closed() || is_left_behind {
            return Err(RecycleError::message("it is of no more use"));
        }
        Ok(())
    }
}
