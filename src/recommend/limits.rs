//! The limits on how many candidates one list considers, and on how many other people it reads to find them.

use crate::data::Dataset;
use crate::learning::baskets::BasketKind;

/// Past this many ratings and events the data outgrows the processor's caches, so each look costs more. The other
/// sources also have more to go by then: on a large news log, the narrow limits lose little NDCG and save most of the time.
const LARGE_DATA: u64 = 1_000_000;
/// Wholesale orders are long, and few beside the views, so they are paired further than sittings.
const ORDER_REACH: usize = 100;

/// The bounds on the work for one list. They depend only on the size of the data.
#[derive(Debug, Clone, Copy)]
pub struct CandidateLimits {
    /// How many items each source names in the first round, which is the one that the blend is fitted on.
    pub depth: usize,
    /// How many of the newest pick's latest people are considered.
    pub people: usize,
    /// How many of them vote, by each of two measures of likeness.
    pub neighbours: usize,
    /// How many of a neighbour's actions vote, on either side of the shared one.
    pub reach: usize,
    /// How many pairs of the newest pick are kept and read, and how many picks have their pairs read.
    pub pairs: usize,
    pub paired_picks: usize,
    /// How many steps apart the two picks of a pair may be.
    pub window: usize,
    /// The most picks whose sequences are read.
    pub sequence_picks: usize,
    /// How many picks on either side of one in a sitting are paired with it.
    sitting_reach: usize,
    /// How many people may be asked whether they turned an item down, and how many of their newest ratings and events
    /// show whether they agree with the user.
    pub peers: usize,
    pub peer_actions: usize,
}

impl CandidateLimits {
    const WIDE: CandidateLimits = CandidateLimits {
        depth: 30,
        people: 256,
        neighbours: 100,
        reach: 16,
        pairs: 400,
        paired_picks: 50,
        window: 20,
        sequence_picks: 40,
        sitting_reach: 50,
        peers: 80,
        peer_actions: 200,
    };
    const NARROW: CandidateLimits = CandidateLimits {
        depth: 20,
        people: 96,
        neighbours: 32,
        reach: 8,
        pairs: 32,
        paired_picks: 8,
        window: 10,
        sequence_picks: 8,
        sitting_reach: 12,
        peers: 40,
        peer_actions: 60,
    };

    /// The limits that suit a dataset of this size.
    pub fn of(dataset: &Dataset) -> CandidateLimits {
        if CandidateLimits::is_large(dataset) {
            CandidateLimits::NARROW
        } else {
            CandidateLimits::WIDE
        }
    }

    /// How many picks on either side of one in a basket are paired with it. It bounds the work on a very large basket.
    pub fn basket_reach(&self, kind: BasketKind) -> usize {
        match kind {
            BasketKind::Order => ORDER_REACH,
            BasketKind::Sitting => self.sitting_reach,
        }
    }

    /// Whether the data is so large that lists and training keep to narrower limits.
    pub fn is_large(dataset: &Dataset) -> bool {
        dataset.action_count() > LARGE_DATA
    }
}
