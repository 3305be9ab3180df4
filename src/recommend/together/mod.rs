//! What goes with an item or a basket: what is bought in the same order, or chosen in the same sitting.
//!
//! A blend gives each candidate's chance of being in the basket. Best sellers are in many baskets by chance alone, so
//! that chance is divided by a power of the candidate's popularity.

mod indirect;
mod recent;
mod subject;

pub use subject::BUILT_IN_TOGETHER_BLEND;

use self::subject::Subject;
use super::filter::Filter;
use super::item_map::ItemMap;
use super::order::{
    Candidates, FIRST_PLACES, Leaning, Ranking, best_of, fill_with_popular, fill_with_unchosen,
    softmax,
};
use super::profile::Profile;
use super::visitor::Visitor;
use super::{List, ListRequest, Recommender};
use crate::data::{Item, ItemKey, ListKind};
use crate::model::Network;

/// Of a basket, only so many of the last known items name candidates.
pub(super) const BASKET_ITEMS_READ: usize = 20;
/// The power of popularity. At 0 the same best sellers stand on every page, and at 1 rare items that met by chance do.
const POPULARITY_POWER: f32 = 0.55;
/// How many items each kind of evidence names, and how many places that fills. Only a deep page pays for the second.
const ROUNDS: [(usize, usize); 2] = [(20, FIRST_PLACES), (150, usize::MAX)];

/// What an item's list would be chosen from. The blend is fitted on these.
pub struct TogetherChoice<'a> {
    pub candidates: Candidates<'a>,
    /// For each candidate, what is taken off its logit for its popularity.
    pub penalties: Vec<f32>,
    /// The first ten by plain counting: by how many baskets held both items, and then by popularity.
    pub by_counting: Vec<Item<'a>>,
}

impl<'a> Recommender<'a> {
    /// What goes with these items, of which the last is the newest. `None` if none of them is known.
    pub fn together(&self, ids: &[String], request: &ListRequest) -> Option<List<'a>> {
        let basket: Vec<Item> = ids.iter().filter_map(|id| self.subject(id)).collect();
        (!basket.is_empty()).then(|| {
            self.with_visitor(Profile::of(self, request), |visitor| {
                self.together_list(visitor, &basket, request)
            })
        })
    }

    /// The basket must not be empty.
    pub(super) fn together_list(
        &self,
        visitor: &Visitor<'a, '_>,
        basket: &[Item<'a>],
        request: &ListRequest,
    ) -> List<'a> {
        let mut leads: Vec<Item> = Vec::new();
        for lead in basket.iter().rev().map(|&item| self.lead_of(item)) {
            if leads.len() < BASKET_ITEMS_READ && leads.iter().all(|it| it.key != lead.key) {
                leads.push(lead);
            }
        }
        let newest = Subject::new(self, leads[0]);
        self.list_about(
            visitor,
            basket,
            request,
            ListKind::Together,
            |ranking, filter, leaning| {
                self.fill_with_companions(ranking, filter, leaning, &newest, &leads[1..]);
                fill_with_popular(ranking, filter, self.dataset);
                let likeness = |other: Item| newest.content_likeness(other);
                fill_with_unchosen(
                    ranking,
                    filter,
                    self.dataset,
                    leads.iter().copied(),
                    likeness,
                );
            },
        )
    }

    /// The candidates for the first places of an item's list, with their features. `None` for an unknown item.
    pub fn together_choice(&self, item: ItemKey) -> Option<TogetherChoice<'a>> {
        let subject = Subject::new(self, self.dataset.item(item)?);
        let (request, profile) = (ListRequest::default(), Profile::stranger());
        let mut filter = Filter::for_user(self.dataset, &request, &profile, None);
        filter.take([item]);
        let candidates = subject.candidates(&filter, ROUNDS[0].0, &[]);
        let popularities = Vec::from_iter(
            candidates
                .items
                .iter()
                .map(|&it| subject.log_popularity(it)),
        );
        let counted = candidates
            .items
            .iter()
            .zip(&popularities)
            .map(|(&item, popularity)| {
                (
                    f64::from(subject.baskets_with(item) + 1e-3 * popularity),
                    item,
                )
            });
        Some(TogetherChoice {
            by_counting: best_of(counted, 10).into_iter().map(|it| it.1).collect(),
            penalties: popularities
                .iter()
                .map(|it| POPULARITY_POWER * it)
                .collect(),
            candidates,
        })
    }

    /// The network that orders what goes with an item.
    pub fn together_blend(&self) -> &'a Network {
        let fitted = self.ranker.and_then(|it| it.blends.together.as_ref());
        fitted.unwrap_or(&BUILT_IN_TOGETHER_BLEND)
    }

    /// Each of the basket's items shares out one vote among its candidates, so what goes with several comes first.
    fn fill_with_companions(
        &self,
        ranking: &mut Ranking<'a>,
        filter: &mut Filter<'a, '_>,
        leaning: &Leaning,
        newest: &Subject<'a>,
        others: &[Item<'a>],
    ) {
        let favourites = leaning.nominate(filter);
        for (depth, places) in ROUNDS {
            if ranking.room() == 0 {
                return;
            }
            let mut votes: ItemMap<f64> = ItemMap::new(self.dataset, 4 * depth);
            let mut vote = |subject: &Subject<'a>| {
                let Candidates {
                    items,
                    features,
                    is_complete,
                } = subject.candidates(filter, depth, &favourites);
                let mut logits = self.together_blend().logits(&features);
                for (logit, &item) in logits.iter_mut().zip(&items) {
                    *logit -= POPULARITY_POWER * subject.log_popularity(item);
                }
                for (item, chance) in items.iter().zip(softmax(logits)) {
                    *votes.entry(item.key) += chance;
                }
                is_complete
            };
            let is_complete = vote(newest);
            for &other in others {
                vote(&Subject::new(self, other));
            }
            let scored = votes.iter().filter_map(|(key, votes)| {
                let item = self.dataset.item(key)?;
                Some((votes * filter.boost_of(item) * leaning.factor(item), item))
            });
            let needed = if ranking.may_refuse() {
                usize::MAX
            } else {
                ranking.room()
            };
            let entries = best_of(scored, needed);
            if is_complete {
                return ranking.append(filter, entries, usize::MAX);
            }
            ranking.append(filter, entries, places);
        }
    }
}
