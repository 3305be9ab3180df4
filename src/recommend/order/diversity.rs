//! Trades relevance for items that are unlike each other, by maximal marginal relevance.

use super::ranking::BLOCK;
use crate::data::{Dataset, Item};
use crate::model::Ranker;

/// An item of a block that has not been given its new place yet.
struct Unplaced {
    /// Its place in the block before any reordering.
    first_place: usize,
    /// Its likeness to the items that have been placed: the sum, and the highest.
    likeness_sum: f64,
    likeness_max: f64,
}

/// Reorders whole blocks of a ranking. Each place keeps its score.
pub fn diversify(
    entries: &mut [(f64, Item)],
    dataset: &Dataset,
    ranker: Option<&Ranker>,
    diversity: f64,
    wanted: std::ops::Range<usize>,
) {
    for (number, block) in entries
        .chunks_mut(BLOCK)
        .enumerate()
        .skip(wanted.start / BLOCK)
    {
        let places = wanted.end.saturating_sub(number * BLOCK).min(block.len());
        let rows: Vec<Option<usize>> = block
            .iter()
            .map(|entry| ranker?.space.row(dataset.groups().lead_of(entry.1.key)))
            .collect();
        let items: Vec<Item> = block.iter().map(|entry| entry.1).collect();
        let mut left: Vec<Unplaced> = (0..items.len())
            .map(|first_place| Unplaced {
                first_place,
                likeness_sum: 0.0,
                likeness_max: 0.0,
            })
            .collect();
        for (place, entry) in block.iter_mut().enumerate() {
            let worth = |item: &Unplaced| {
                // Scores have no unit, so relevance goes by the place.
                let relevance = 1.0 - (1.0 + item.first_place as f64).ln() / (BLOCK as f64).ln();
                (1.0 - diversity) * relevance
                    - diversity
                        * f64::midpoint(item.likeness_sum / place.max(1) as f64, item.likeness_max)
            };
            let mut best = 0;
            if place < places {
                best = (0..left.len()).fold(0, |best, at| {
                    if worth(&left[at]) > worth(&left[best]) {
                        at
                    } else {
                        best
                    }
                });
            }
            let chosen = left.remove(best).first_place;
            entry.1 = items[chosen];
            for other in left.iter_mut().filter(|_| place + 1 < places) {
                let by_people = ranker
                    .zip(rows[chosen].zip(rows[other.first_place]))
                    .map(|(ranker, (a, b))| ranker.space.cosine(a, b).max(0.0));
                let likeness = match (
                    shared_tags(items[chosen], items[other.first_place]),
                    by_people.map(f64::from),
                ) {
                    (Some(tags), Some(people)) => 0.75 * tags + 0.25 * people,
                    (tags, people) => tags.or(people).unwrap_or(0.0),
                };
                other.likeness_sum += likeness;
                other.likeness_max = other.likeness_max.max(likeness);
            }
        }
    }
}

/// From 0 for no tag in common to 1 for the same tags. `None` if either has none.
fn shared_tags(one: Item, other: Item) -> Option<f64> {
    let own = one.tag_terms();
    let others = other.tag_terms();
    let shared = own
        .iter()
        .filter(|tag| others.binary_search(tag).is_ok())
        .count();
    (!own.is_empty() && !others.is_empty())
        .then(|| shared as f64 / ((own.len() * others.len()) as f64).sqrt())
}
