//! Reading a history as signs of interest.

use crate::data::{Dataset, History, ItemKey, Timestamp};
use crate::model::{Grade, Grading, TypeWeights};

/// Only so many of a user's newest events are learned from, so that a crawler weighs no more than a busy person.
const MOST_EVENTS: usize = 5000;

/// A rating or an event that shows interest.
#[derive(Debug, Clone, Copy)]
pub struct Sign {
    pub item: ItemKey,
    pub time: Timestamp,
    /// Above 0, and up to 1.
    pub strength: f32,
}

#[derive(Clone, Copy)]
pub struct SignReader<'a> {
    pub dataset: &'a Dataset,
    pub grading: Option<Grading>,
    pub types: &'a TypeWeights,
}

impl SignReader<'_> {
    /// Appends the signs, in no order. An item may have several. One that was dismissed or rated poorly has none.
    pub fn signs(&self, history: History, signs: &mut Vec<Sign>) {
        let mut refused = Vec::new();
        let grading = self
            .grading
            .map(|grading| grading.for_user(history.ratings));
        history.ratings.iter().for_each(|rating| {
            match grading.map_or(Grade::Liked, |grading| grading.grade(rating.value)) {
                Grade::Poor => refused.push(rating.item),
                grade => signs.push(Sign {
                    item: rating.item,
                    time: rating.time,
                    strength: grade.target(),
                }),
            }
        });
        for rating in history.unrated.iter() {
            signs.push(Sign {
                item: rating.item,
                time: rating.time,
                strength: Grade::Fair.target(),
            });
        }
        if history.events.is_empty() {
            return;
        }
        for event in history.events.iter().rev().take(MOST_EVENTS) {
            if self.dataset.is_negative(event.kind) {
                refused.push(event.item);
            } else {
                signs.push(Sign {
                    item: event.item,
                    time: event.time,
                    strength: self.types.of(event.kind),
                });
            }
        }
        refused.sort_unstable();
        signs.retain(|sign| refused.binary_search(&sign.item).is_err());
    }

    /// Appends each item once, with its strongest sign.
    pub fn picks(&self, history: History, picks: &mut Vec<(ItemKey, f32)>) {
        let mut signs =
            Vec::with_capacity(history.ratings.len() + history.events.len().min(MOST_EVENTS));
        self.signs(history, &mut signs);
        if !history.events.is_empty() {
            signs.sort_unstable_by(|a, b| {
                a.item.cmp(&b.item).then(b.strength.total_cmp(&a.strength))
            });
            signs.dedup_by_key(|sign| sign.item);
        }
        picks.extend(signs.iter().map(|sign| (sign.item, sign.strength)));
    }
}
