//! What becomes of an item once it is seen: how many go further with it, and how many dismiss it. Live.

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::source::{Source, SourceDefinition};
use crate::data::{Credibility, FADING, Item, Role, Trends};

declare_features! {
    source: "types";
    /// The share of the item's people with an event of the second commonest type.
    second_share: with_times 0.05, without_times 0.05;
    /// The same for the third commonest type.
    third_share: with_times 0.05, without_times 0.05;
    /// The same for the negative types.
    dismissed_share: with_times -1.0, without_times -1.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
};

/// People that each share is damped by.
const DAMPING: f32 = 10.0;
const MOST_NEGATIVE_TYPES: usize = 4;

struct TypeSource<'e> {
    credibility: &'e Credibility<'e>,
    /// Of the second commonest type, and of the third.
    second: Option<&'e Trends>,
    third: Option<&'e Trends>,
    negative: Vec<&'e Trends>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let dataset = evidence.dataset;
    let trends_of_commonest = |place: usize| {
        let key = *evidence.ranker.types.keys.get(place)?;
        Some(&dataset.event_type(key)?.trends)
    };
    let (second, third) = (trends_of_commonest(1), trends_of_commonest(2));
    let negative = dataset
        .types()
        .iter()
        .filter(|kind| kind.role == Role::Negative)
        .take(MOST_NEGATIVE_TYPES);
    let negative: Vec<&Trends> = negative.map(|kind| &kind.trends).collect();
    (second.is_some() || !negative.is_empty()).then(|| {
        Box::new(TypeSource {
            credibility: &evidence.credibility,
            second,
            third,
            negative,
        }) as _
    })
}

impl Source for TypeSource<'_> {
    fn describe(&self, item: Item, row: &mut [f32]) {
        let credible = self.credibility.of(item.key);
        let people = credible.counts[FADING] as f32 + DAMPING;
        // Those who push it may have sent any type.
        let believed = |trends: &Trends| {
            (trends.people(item.key) as f32 - credible.pushing[FADING] as f32).max(0.0)
        };
        let share = |trends: &Trends| squash(believed(trends) / people, 0.05);
        let dismissals: u32 = self
            .negative
            .iter()
            .map(|trends| trends.people(item.key))
            .sum();
        Features {
            second_share: self.second.map_or(0.0, share),
            third_share: self.third.map_or(0.0, share),
            dismissed_share: squash(dismissals as f32 / people, 0.5),
        }
        .write_to(row);
    }
}
