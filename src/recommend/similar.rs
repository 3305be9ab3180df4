//! Items like a given one.

use super::eligible::Eligible;
use super::estimate::Estimator;
use super::{List, Recommender, Selection, Source};
use crate::ratings::Item;

/// An item with this many ratings keeps half of its cosine: with fewer, its direction is mostly chance.
const DAMPING: f64 = 10.0;

impl<'a> Recommender<'a> {
    /// First the items that the same people like; then those that share the most tags. `None` for an unknown item.
    pub fn similar(&self, id: &str, selection: &Selection) -> Option<List<'a>> {
        let key = self.dataset.item_key(id)?;
        let item = self.dataset.item(key)?;
        let Some(estimator) = Estimator::anonymous(self) else {
            return Some(List { entries: Vec::new(), source: Source::Similar });
        };
        let mut eligible = Eligible::new(self.dataset, selection, None);
        eligible.exclude([key]);
        let mut best = eligible.best();
        if let Some(model) = self.model.filter(|_| item.count() > 0) {
            model.ranker.space.neighbours(key, eligible.pool(), &mut best, |other, cosine| {
                let listed = eligible.with_evidence(other)?;
                let count = listed.item.count() as f64;
                Some((cosine * (count / (count + DAMPING)), listed))
            });
        }
        let ranking = eligible.fill_up(best.into_sorted(), |rest| {
            let evidence = |other: &Item| if other.count() > 0 { 2.0 } else { 0.0 };
            rest.rank(
                |other| evidence(other) + 1.0,
                |other| evidence(other.item) + shared_tags(item, other.item),
            )
        });
        let entries = eligible.page(&ranking, &estimator).map(|(_, entry)| entry).collect();
        Some(List { entries, source: Source::Similar })
    }
}

/// From 0 for no tag in common to 1 for the same tags.
fn shared_tags(one: &Item, other: &Item) -> f64 {
    let shared = one.tags().iter().filter(|tag| other.tags().contains(tag)).count();
    (2.0 * shared as f64 / (one.tags().len() + other.tags().len()).max(1) as f64).min(1.0)
}
