//! The end of every list: the items that nobody has chosen, by their words and boosts.

use std::borrow::Cow;

use super::ranking::{Ranked, Ranking};
use crate::data::{Dataset, Item, ItemSet};
use crate::recommend::filter::{BoostGroup, Filter};

/// Scoring an item by its words is slow, so of a larger set this many come first, and only a deep page reads the rest.
pub const SHORTLIST: usize = 1000;
/// How many of the subject's tags pick items for the shortlist.
const TAGS_READ: usize = 16;

/// Appends whatever the filter still allows. `score` is zero or more, and tells how well an item suits the `subject`:
/// the items that the user chose last, or the one whose similar items these are.
pub fn fill_with_unchosen<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    dataset: &'a Dataset,
    subject: impl Iterator<Item = Item<'a>>,
    score: impl Fn(Item) -> f32,
) {
    if ranking.room() == 0 {
        return;
    }
    let best_of = |items: &ItemSet, ranking: &Ranking<'a>, filter: &Filter| {
        let mut best = ranking.top_n();
        for item in items.iter().filter_map(|key| dataset.item(key)) {
            best.offer(
                (0.01 + f64::from(score(item))) * filter.boosts.of(item),
                Ranked(item),
            );
        }
        best
    };
    if ranking.room() > 0 {
        let best = best_of(filter.members(), ranking, filter);
        ranking.append_best(filter, best);
    }
}
