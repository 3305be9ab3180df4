//! The limits on how many candidates one list considers, and on how many other people it reads to find them.

use crate::data::Dataset;

/// Past this many ratings and events the data outgrows the processor's caches, so each look costs more. The other
/// sources also have more to go by then: on a large news log, the narrow limits lose 2% of NDCG and halve the time.
const LARGE_DATA: u64 = 1_000_000;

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
}

impl CandidateLimits {
    const WIDE: CandidateLimits = CandidateLimits {
        depth: 30,
        people: 256,
        neighbours: 100,
        reach: 16,
    };
    const NARROW: CandidateLimits = CandidateLimits {
        depth: 20,
        people: 128,
        neighbours: 40,
        reach: 8,
    };

    /// The limits that suit a dataset of this size.
    pub fn of(dataset: &Dataset) -> CandidateLimits {
        if dataset.action_count() > LARGE_DATA {
            CandidateLimits::NARROW
        } else {
            CandidateLimits::WIDE
        }
    }
}
