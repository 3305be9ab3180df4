//! Takes and keeps the right to train. Safety does not rest on it: the store checks the lease itself.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::service::tasks::Outage;
use crate::store::{Lease, Store, StoreError};

/// How often a replica without the lease asks for it, at the least.
const LONGEST_BID_PAUSE: Duration = Duration::from_secs(1);

pub struct LeaseKeeper {
    store: Arc<dyn Store>,
    holder: String,
    duration: Duration,
    /// The lease, and when it runs out at the earliest.
    held: Mutex<Option<(Lease, Instant)>>,
}

impl LeaseKeeper {
    pub fn new(store: Arc<dyn Store>, duration: Duration) -> LeaseKeeper {
        let holder = format!("{:016x}", rand::random::<u64>());
        LeaseKeeper {
            store,
            holder,
            duration,
            held: Mutex::new(None),
        }
    }

    pub fn current(&self) -> Option<Lease> {
        self.held
            .lock()
            .filter(|(_, until)| Instant::now() < *until)
            .map(|(lease, _)| lease)
    }

    pub async fn keep(&self) {
        let mut outage = Outage::of("renewing the training lease");
        loop {
            // Several renewals in a row may fail before the lease is lost.
            let pause = self.duration / 5;
            tokio::time::sleep(if self.current().is_some() {
                pause
            } else {
                pause.min(LONGEST_BID_PAUSE)
            })
            .await;
            outage.note(&self.renew().await);
        }
    }

    pub async fn renew(&self) -> Result<(), StoreError> {
        let until = Instant::now() + self.duration;
        let lease = self.store.take_lease(&self.holder, self.duration).await?;
        let before = std::mem::replace(&mut *self.held.lock(), lease.map(|lease| (lease, until)));
        match (before, lease) {
            (None, Some(_)) if self.store.is_shared() => {
                tracing::info!("this replica is now the trainer")
            }
            (Some(_), None) => tracing::warn!("another replica has taken over training"),
            _ => {}
        }
        Ok(())
    }

    pub async fn release(&self) {
        let Some((lease, _)) = self.held.lock().take() else {
            return;
        };
        if let Err(error) = self.store.release_lease(lease).await {
            tracing::warn!(%error, "could not hand back the training lease; it will run out");
        }
    }
}
