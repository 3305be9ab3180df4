//! One import's share of the memory.

use std::sync::Arc;

use parking_lot::Mutex;

use super::cost::Cost;
use super::headroom::Headroom;
use crate::formats::{ReadError, ReadErrorKind};

/// Costs are settled in steps of this size, so small imports cost no look at the system.
const STEP_BYTES: u64 = 1 << 20;
/// Real files shrink 3 to 30 times. Refusing far more than that stops a bomb in a fraction of a second.
const MOST_EXPANSION: u64 = 200;
/// Up to this size any expansion is harmless.
const HARMLESS_BYTES: u64 = 32 << 20;
/// The rows of a real compressed file take 3 to 10 times its size in the reader.
const MOST_GROWTH: u64 = 20;
const HARMLESS_GROWTH: u64 = 384 << 20;

/// The limits are the process's, and so is this.
static TOTALS: Mutex<Totals> = Mutex::new(Totals {
    claimed: 0,
    stored: 0,
});

struct Totals {
    /// By the imports in progress.
    claimed: u64,
    /// The sum of all that finished imports had claimed, some of which they left in the dataset.
    stored: u64,
}

/// Clones are one claim, which ends when the last is dropped: keep it until the import is stored.
#[derive(Debug, Clone, Default)]
pub struct Claim(Arc<Mutex<Account>>);

#[derive(Debug, Default)]
struct Account {
    cost: Cost,
    /// The part of the cost that [`TOTALS`] includes.
    settled: u64,
    /// The room that there was when this import first needed some, and the total `stored` at that time.
    start: Option<(Option<Headroom>, u64)>,
    received: u64,
    is_compressed: bool,
    is_stored: bool,
}

impl Claim {
    /// Sets memory aside before it is taken.
    pub fn add(&self, cost: Cost) -> Result<(), ReadError> {
        let mut account = self.0.lock();
        account.cost += cost;
        let harmless = HARMLESS_GROWTH.max(account.received.saturating_mul(MOST_GROWTH));
        if account.is_compressed && account.cost.now > harmless {
            return Err(ReadError::too_large(format!(
                "the compressed file takes more than the limit of {MOST_GROWTH} times its size in \
                 memory, as no real data does; if it is sound, send it uncompressed"
            )));
        }
        if account.cost.total() - account.settled < STEP_BYTES {
            return Ok(());
        }
        account.settle()
    }

    /// Counts bytes of the file as it was sent.
    pub fn receive(&self, bytes: usize) {
        self.0.lock().received += bytes as u64;
    }

    pub fn mark_compressed(&self) {
        self.0.lock().is_compressed = true;
    }

    /// Refuses a file that has been unpacked to this size, if that is past `limit` or out of all proportion.
    pub fn check_unpacked(&self, bytes: u64, limit: u64) -> Result<(), ReadError> {
        if bytes > limit {
            return Err(ReadError::over_file_limit(limit));
        }
        if bytes > HARMLESS_BYTES.max(self.0.lock().received.saturating_mul(MOST_EXPANSION)) {
            return Err(ReadError::too_large(format!(
                "the compressed data expands more than the limit of {MOST_EXPANSION} times, as no real \
                 data does; if the file is sound, send it as uncompressed text"
            )));
        }
        Ok(())
    }

    /// Ends the claim of an import that is now in the dataset, so that those in progress know of less room.
    pub fn end_as_stored(self) {
        self.0.lock().is_stored = true;
    }
}

impl Account {
    fn settle(&mut self) -> Result<(), ReadError> {
        let (headroom, stored_before) = *self.start.get_or_insert_with(|| {
            let stored = TOTALS.lock().stored;
            (Headroom::measure(), stored)
        });
        let wanted = self.cost.total();
        let mut totals = TOTALS.lock();
        let others = totals.claimed - self.settled;
        if let Some(Headroom { bytes, limit }) = headroom {
            // The rest is for requests, and for what the costs misjudge.
            let budget = bytes / 5 * 4;
            let taken = others + (totals.stored - stored_before);
            let is_over = wanted.saturating_add(taken) > budget;
            // Waiting for small imports to end would not help.
            if is_over && taken <= budget / 10 {
                return Err(ReadError::too_large(format!(
                    "the file does not fit in memory: reading and storing it takes more than the {} MiB \
                     that {limit} leaves for imports. Import it in parts, or give the service more memory",
                    budget >> 20
                )));
            }
            if is_over {
                let message = "other imports take the memory that this one needs; try again when they have ended";
                return Err(ReadError::new(ReadErrorKind::Busy, message));
            }
        }
        totals.claimed = others.saturating_add(wanted);
        self.settled = wanted;
        Ok(())
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        let mut totals = TOTALS.lock();
        totals.claimed -= self.settled;
        if self.is_stored {
            totals.stored += self.settled;
        }
    }
}

/// Adds up the small costs of rows, to spare each of them a lock.
pub struct Meter {
    claim: Claim,
    pending: Cost,
}

impl Meter {
    pub fn new(claim: &Claim) -> Meter {
        Meter {
            claim: claim.clone(),
            pending: Cost::default(),
        }
    }

    #[inline]
    pub fn add(&mut self, cost: Cost) -> Result<(), ReadError> {
        self.pending += cost;
        if self.pending.total() < STEP_BYTES {
            return Ok(());
        }
        self.claim.add(std::mem::take(&mut self.pending))
    }
}
