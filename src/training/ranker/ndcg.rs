//! Normalised discounted cumulative gain: how near the top of a list the liked items are.

use rayon::prelude::*;

use crate::model::Model;
use crate::ratings::{Dataset, History, Scale, UserKey};
use crate::recommend::{ListRequest, Recommender, Selection};

const TEST_USERS: usize = 2000;

/// 1 where the first `depth` places hold as many of the `liked` items as they can, and 0 where they hold none.
pub fn ndcg(hits: &[bool], liked: usize, depth: usize) -> f64 {
    let discounts = || (0..depth).map(|place| 1.0 / (place as f64 + 2.0).log2());
    let found = discounts().zip(hits).fold(0.0, |sum, (discount, &hit)| sum + discount * f64::from(hit));
    found / discounts().take(liked).sum::<f64>()
}

/// NDCG@10 of the lists that the service would give, on test ratings; without a model, of the popular list.
///
/// A hit is a test rating at or above the median training rating. Of the known users who have one, the 2,000 whose
/// ids have the lowest CRC-32 are asked. `None` if there is no such user.
pub fn ndcg_at_10(
    train: &Dataset,
    model: Option<&Model>,
    scale: Scale,
    test: &[(UserKey, History)],
) -> Option<f64> {
    let mut values: Vec<f64> =
        train.users().flat_map(|(_, user)| user.history.ratings()).map(|r| r.value).collect();
    let middle = values.len().checked_sub(1)?;
    let mut nth = |place: usize| *values.select_nth_unstable_by(place, f64::total_cmp).1;
    let median = nth(middle / 2).midpoint(nth(middle.div_ceil(2)));
    let liked = |history: &History| history.ratings().iter().filter(|rating| rating.value >= median).count();
    let mut users: Vec<(&str, &History)> = (test.iter())
        .filter_map(|(key, history)| Some((&*train.user(*key)?.id, history)))
        .filter(|(_, history)| liked(history) > 0)
        .collect();
    users.sort_by_cached_key(|&(id, _)| (crc32fast::hash(id.as_bytes()), id));
    users.truncate(TEST_USERS);
    let recommender = Recommender::new(train, model, scale);
    let gain = |&(id, history): &(&str, &History)| {
        let selection = Selection { n: 10, ..Selection::default() };
        let list = recommender.recommend(&ListRequest {
            user: Some(id.into()),
            selection,
            ..ListRequest::default()
        });
        let rating = |id| history.get(train.item_key(id)?).map(|rating| rating.value);
        let hits: Vec<bool> =
            list.entries.iter().map(|entry| rating(&entry.item.id) >= Some(median)).collect();
        ndcg(&hits, liked(history), 10)
    };
    let gains: Vec<f64> = users.par_iter().map(gain).collect();
    (!gains.is_empty()).then(|| gains.iter().sum::<f64>() / gains.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_values_worked_by_hand() {
        assert_eq!(ndcg(&[true, true, false], 2, 10), 1.0);
        assert_eq!(ndcg(&[false, false, true], 1, 10), 0.5);
        assert_eq!(ndcg(&[false, false, true], 1, 2), 0.0);
        assert_eq!(ndcg(&[true; 10], 99, 10), 1.0);
        assert!((ndcg(&[true, false, true], 3, 10) - 1.5 / 2.130_93).abs() < 1e-5);
    }
}
