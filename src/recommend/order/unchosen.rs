//! The end of every list: the items that nobody has chosen, by their words and boosts.

use std::borrow::Cow;

use super::ranking::{Ranking, best_of};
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
    let best_among = |items: &ItemSet, filter: &Filter, wanted: usize| {
        let items = items.iter().filter_map(|key| dataset.item(key));
        let scored = |item| {
            (
                (0.01 + f64::from(score(item))) * filter.boost_of(item),
                item,
            )
        };
        best_of(items.map(scored), wanted)
    };
    if filter.members().len() > SHORTLIST as u64 {
        let shortlist = shortlist(filter, dataset, subject);
        ranking.append_found(filter, |filter, wanted| {
            best_among(&(&shortlist & filter.members()), filter, wanted)
        });
    }
    ranking.append_found(filter, |filter, wanted| {
        best_among(filter.members(), filter, wanted)
    });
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
    let groups = filter.members_by_boost().unwrap_or_else(|| {
        let sets = [
            filter.favoured().members().clone(),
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
