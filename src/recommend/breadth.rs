//! How much evidence one list reads.

use crate::data::Dataset;

/// Past this many ratings and events the data outgrows the processor's caches, so each look costs more. The other
/// sources also have more to go by then: on a large news log, the narrow breadth loses 2% of NDCG and halves the time.
const LARGE_DATA: u64 = 1_000_000;

#[derive(Debug, Clone, Copy)]
pub struct Breadth {
    /// How many items each source names in the first round, which is the one that the blend is fitted on.
    pub depth: usize,
    /// How many of the newest pick's latest people are considered.
    pub people: usize,
    /// How many of them vote, by each of two measures of likeness.
    pub neighbours: usize,
    /// How many of a neighbour's actions vote, on either side of the shared one.
    pub reach: usize,
}

impl Breadth {
    const WIDE: Breadth = Breadth {
        depth: 30,
        people: 256,
        neighbours: 100,
        reach: 16,
    };
    const NARROW: Breadth = Breadth {
        depth: 20,
        people: 128,
        neighbours: 40,
        reach: 8,
    };

    pub fn of(dataset: &Dataset) -> Breadth {
        if dataset.rating_count() + dataset.event_count() > LARGE_DATA {
            Breadth::NARROW
        } else {
            Breadth::WIDE
        }
    }
}
