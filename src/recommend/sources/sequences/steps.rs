//! Everybody's picks in one flat list, which is what the sequences are counted from.

use crate::data::{ItemKey, Second};
use crate::learning::interactions::InteractionReader;

/// Each user gives at most so many of their newest steps.
pub const STEPS_OF_A_USER: usize = 5000;

/// One pick. All users' lie in one list, each user's in time order.
#[derive(Clone, Copy)]
pub struct Step {
    pub item: ItemKey,
    pub time: Second,
    /// Counts the user's moments.
    pub moment: u16,
    /// In 255ths.
    pub strength: u8,
    /// Whether the step before it is another user's.
    pub is_first: bool,
}

/// The steps of every user who has several.
pub fn all_steps(reader: InteractionReader) -> Vec<Step> {
    let dataset = reader.dataset;
    let mut steps = Vec::with_capacity((dataset.stored_ratings() + dataset.event_count()) as usize);
    let mut interactions = Vec::new();
    for (_, history) in dataset.users() {
        interactions.clear();
        reader.interactions(history, &mut interactions);
        interactions.sort_by_key(|interaction| interaction.time);
        interactions.dedup_by(|later, kept| {
            let is_repeat = later.item == kept.item;
            kept.strength = if is_repeat {
                kept.strength.max(later.strength)
            } else {
                kept.strength
            };
            is_repeat
        });
        if interactions.len() < 2 || steps.len() + interactions.len() > u32::MAX as usize {
            continue;
        }
        let first = steps.len();
        let moments = interactions[interactions.len().saturating_sub(STEPS_OF_A_USER)..]
            .chunk_by(|a, b| a.time == b.time);
        for (moment, interactions) in (0..).zip(moments) {
            for interaction in interactions {
                let strength = (interaction.strength * 255.0) as u8;
                steps.push(Step {
                    item: interaction.item,
                    time: interaction.time.second(),
                    moment,
                    strength,
                    is_first: steps.len() == first,
                });
            }
        }
    }
    steps
}
