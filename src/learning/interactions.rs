//! Reads a user's history as interactions: the ratings and events that show interest, each with a strength.

use crate::data::{Dataset, History, ItemKey, Timestamp, TypeKey};
use crate::model::{Grade, Grading, TypeWeights};

/// Only so many of a user's newest events are learned from, so that a crawler weighs no more than a busy person.
const MOST_EVENTS: usize = 5000;

/// A rating or an event that shows interest.
#[derive(Debug, Clone, Copy)]
pub struct Interaction {
    pub item: ItemKey,
    pub time: Timestamp,
    /// Above 0, and up to 1.
    pub strength: f32,
    /// The event's type. `None` for a rating.
    pub kind: Option<TypeKey>,
}

/// A dataset, and the rules that turn its ratings and events into strengths.
#[derive(Clone, Copy)]
pub struct InteractionReader<'a> {
    pub dataset: &'a Dataset,
    pub grading: Option<Grading>,
    pub types: &'a TypeWeights,
}

impl InteractionReader<'_> {
    /// Appends the interactions, in no order. An item may have several. One that was dismissed or rated poorly has none.
    pub fn interactions(&self, history: History, interactions: &mut Vec<Interaction>) {
        let mut refused = Vec::new();
        let grading = self
            .grading
            .map(|grading| grading.for_user(history.ratings));
        history.ratings.iter().for_each(|rating| {
            match grading.map_or(Grade::Liked, |grading| grading.grade(rating.value)) {
                Grade::Poor => refused.push(rating.item),
                grade => interactions.push(Interaction {
                    item: rating.item,
                    time: rating.time,
                    strength: grade.target(),
                    kind: None,
                }),
            }
        });
        for rating in history.unrated.iter() {
            interactions.push(Interaction {
                item: rating.item,
                time: rating.time,
                strength: Grade::Fair.target(),
                kind: None,
            });
        }
        if history.events.is_empty() {
            return;
        }
        for event in history.events.iter().rev().take(MOST_EVENTS) {
            if self.dataset.is_negative(event.kind) {
                refused.push(event.item);
            } else {
                interactions.push(Interaction {
                    item: event.item,
                    time: event.time,
                    strength: self.types.of(event.kind),
                    kind: Some(event.kind),
                });
            }
        }
        refused.sort_unstable();
        interactions.retain(|interaction| refused.binary_search(&interaction.item).is_err());
    }

    /// Whether the user has picked more than one item.
    pub fn has_several_picks(&self, history: History) -> bool {
        /// A longer history is not read. So few of them have a single pick that they do no harm.
        const SHORT: usize = 16;
        if history.action_count() > SHORT {
            return true;
        }
        let mut interactions = Vec::new();
        self.interactions(history, &mut interactions);
        interactions
            .iter()
            .any(|it| it.item != interactions[0].item)
    }

    /// Appends each item once, with its strongest interaction.
    pub fn picks(&self, history: History, picks: &mut Vec<(ItemKey, f32)>) {
        let mut interactions =
            Vec::with_capacity(history.ratings.len() + history.events.len().min(MOST_EVENTS));
        self.interactions(history, &mut interactions);
        if !history.events.is_empty() {
            interactions.sort_unstable_by(|a, b| {
                a.item.cmp(&b.item).then(b.strength.total_cmp(&a.strength))
            });
            interactions.dedup_by_key(|interaction| interaction.item);
        }
        picks.extend(
            interactions
                .iter()
                .map(|interaction| (interaction.item, interaction.strength)),
        );
    }
}
