//! Which of a user's ratings spoke for an item.

use super::Reason;
use crate::kernels::Best;
use crate::ratings::{Dataset, History, ItemKey};

const MOST_REASONS: usize = 3;
/// A rating that weighed less than this share of the heaviest is not worth naming.
const LEAST_SHARE: f64 = 0.2;

/// The heaviest of the parts into which the interest in the item `explained` splits, heaviest first.
/// Empty where the parts come to no interest at all.
pub fn reasons<'a>(
    dataset: &'a Dataset,
    history: &History,
    explained: ItemKey,
    parts: Vec<(ItemKey, f32)>,
) -> Vec<Reason<'a>> {
    let mut best = Best::new(MOST_REASONS);
    if parts.iter().map(|part| part.1).sum::<f32>() > 0.0 {
        let others = parts.into_iter().filter(|&(key, weight)| key != explained && weight > 0.0);
        others.for_each(|(key, weight)| best.offer(weight.into(), key));
    }
    let best = best.into_sorted();
    (best.iter())
        .filter(|(weight, _)| *weight >= LEAST_SHARE * best[0].0)
        .filter_map(|&(_, key)| Some(Reason { item: dataset.item(key)?, rating: history.get(key)?.value }))
        .collect()
}
