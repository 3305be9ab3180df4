//! Normalised discounted cumulative gain: how near the top of a list the liked items are.

use hashbrown::HashSet;
use rayon::prelude::*;

use super::significance::mean;
use crate::data::{Dataset, Item, ItemKey, Ratings, UserKey};
use crate::model::Model;
use crate::recommend::{ListRequest, Recommender};

const TEST_USERS: usize = 2000;

/// 1 where the first `depth` places hold as many of the `liked` items as they can, and 0 where they hold none.
pub fn ndcg(hits: &[bool], liked: usize, depth: usize) -> f64 {
    let discounts = || (0..depth).map(|place| 1.0 / (place as f64 + 2.0).log2());
    let found = discounts()
        .zip(hits)
        .fold(0.0, |sum, (discount, &hit)| sum + discount * f64::from(hit));
    found / discounts().take(liked).sum::<f64>()
}

/// NDCG@10 of a list, where `relevant` is sorted.
pub fn ndcg_of_list(list: Vec<Item>, relevant: &[ItemKey]) -> f64 {
    let hits: Vec<bool> = list
        .iter()
        .map(|item| relevant.binary_search(&item.key).is_ok())
        .collect();
    ndcg(&hits, relevant.len(), 10)
}

#[derive(Debug, Clone, Copy)]
pub struct ListScore {
    pub ndcg_at_10: f64,
    /// The share of all items that stood in at least one top ten.
    pub coverage: f64,
}

impl ListScore {
    /// From each list's gain and items.
    pub fn of(dataset: &Dataset, lists: &[(f64, Vec<ItemKey>)]) -> ListScore {
        let listed: HashSet<ItemKey> = lists
            .iter()
            .flat_map(|list| list.1.iter().copied())
            .collect();
        ListScore {
            ndcg_at_10: mean(&lists.iter().map(|list| list.0).collect::<Vec<_>>()),
            coverage: listed.len() as f64 / dataset.item_keys().count() as f64,
        }
    }

    /// The gain and the items of the list that the service would give.
    pub fn ask(
        recommender: Recommender,
        request: &ListRequest,
        relevant: &[ItemKey],
    ) -> (f64, Vec<ItemKey>) {
        let list: Vec<Item> = recommender
            .recommend(request)
            .entries
            .into_iter()
            .map(|entry| entry.item)
            .collect();
        let keys = list.iter().map(|item| item.key).collect();
        (ndcg_of_list(list, relevant), keys)
    }
}

/// Scores the lists that the service would give on test ratings; without a model, the popular list.
///
/// A hit is a test rating at or above the median training rating. Of the known users who have one, the 2,000 whose
/// ids have the lowest CRC-32 are asked. `None` if there is no such user.
pub fn score_lists(
    train: &Dataset,
    model: Option<&Model>,
    test: &[(UserKey, Ratings)],
) -> Option<ListScore> {
    let values = train.values();
    let last = train.stored_ratings().checked_sub(1)?;
    let median = values
        .nth(last / 2)?
        .midpoint(values.nth(last.div_ceil(2))?);
    let mut users: Vec<(&str, Vec<ItemKey>)> = Vec::new();
    for (key, ratings) in test
        .iter()
        .filter(|(key, _)| !train.history(*key).is_empty())
    {
        let mut liked: Vec<ItemKey> = ratings
            .iter()
            .filter(|rating| rating.value >= median)
            .map(|rating| rating.item)
            .collect();
        liked.sort_unstable();
        if !liked.is_empty() {
            users.push((train.user_id(*key)?, liked));
        }
    }
    users.sort_by_cached_key(|&(id, _)| (crc32fast::hash(id.as_bytes()), id));
    users.truncate(TEST_USERS);
    let recommender = Recommender::new(train, model);
    let lists: Vec<_> = users
        .par_iter()
        .map(|(id, liked)| ListScore::ask(recommender, &ListRequest::top_ten(id), liked))
        .collect();
    (!lists.is_empty()).then(|| ListScore::of(train, &lists))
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
