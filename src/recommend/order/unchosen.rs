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
    if filter.members().len() > SHORTLIST as u64 {
        let best = best_of(&shortlist(filter, dataset, subject), ranking, filter);
        ranking.append_best(filter, best);
    }
    if ranking.room() > 0 {
        let best = best_of(filter.members(), ranking, filter);
        ranking.append_best(filter, best);
    }
}

/// The members with the highest boosts. Among equals, those that share a tag with the subject, and then the newest.
fn shortlist<'a>(
    filter: &Filter,
    dataset: &'a Dataset,
    subject: impl Iterator<Item = Item<'a>>,
) -> ItemSet {
    let tags = subject.flat_map(|item| item.tags()).take(TAGS_READ);
    let mut tagged: Vec<&ItemSet> = tags
        .filter_map(|tag| dataset.catalogue().tagged(tag))
        .collect();
    // A rare tag says more than a common one.
    tagged.sort_by_key(|items| items.len());
    let groups = filter.boosts.split(filter.members()).unwrap_or_else(|| {
        let sets = [
            filter.boosts.favoured(filter.members()),
            filter.members().clone(),
        ];
        sets.map(|items| BoostGroup { factor: 1.0, items }).into()
    });

    let mut shortlist = ItemSet::new();
    for BoostGroup { items, .. } in &groups {
        let sharing_a_tag = tagged.iter().map(|&tagged| Cow::Owned(items & tagged));
        for set in sharing_a_tag.chain([Cow::Borrowed(items)]) {
            let mut newest = &*set - &shortlist;
            let room = SHORTLIST as u64 - shortlist.len();
            newest.remove_smallest(newest.len().saturating_sub(room));
            shortlist |= newest;
            if shortlist.len() == SHORTLIST as u64 {
                return shortlist;
            }
        }
    }
    shortlist
}
