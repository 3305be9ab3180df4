//! What goes with the items that go with the subject. It finds the rest of a product range where the subject's own
//! baskets are few.

use super::recent::Pair;
use crate::data::ItemKey;
use crate::kernels::TopN;
use crate::model::counts_of;
use crate::recommend::item_map::ItemMap;
use crate::recommend::sources::{Baskets, basket_count};

/// How many of the subject's closest companions are asked, and how much of each one's row is read.
const COMPANIONS: usize = 6;
const PAIRS_READ: usize = 40;
/// A pair's count is divided by this power of the companion's own, so that a best seller is nobody's close companion.
const POPULARITY_POWER: f32 = 0.7;
/// Every companion is taken to have been in this many more baskets.
const DAMPING: f32 = 2.0;

/// Fills in [`Pair::through_companions`] from the counts of baskets that `pairs` has.
pub fn add_through_companions(pairs: &mut ItemMap<Pair>, baskets: &Baskets, subject: ItemKey) {
    let damped_row = |item| {
        baskets
            .pairs
            .row(item)
            .map(|(other, counts)| (other, counts_of(counts)[basket_count::DAMPED]))
    };
    let mut closest = TopN::new(COMPANIONS);
    for (other, pair) in pairs.iter() {
        let shared = pair.baskets[basket_count::DAMPED];
        if other != subject
            && shared > 0.0
            && let Some((_, own)) = damped_row(other).next()
        {
            let closeness = shared / (own + DAMPING).powf(POPULARITY_POWER);
            closest.offer(f64::from(closeness * closeness), other);
        }
    }
    let closest = closest.into_sorted();
    let total: f64 = closest.iter().map(|it| it.0).sum();
    for (closeness, companion) in closest {
        let mut row = damped_row(companion);
        let own = row.next().map_or(0.0, |it| it.1);
        for (item, count) in row.take(PAIRS_READ) {
            pairs.entry(item).through_companions +=
                (closeness / total) as f32 * count / (own + 1.0);
        }
    }
}
