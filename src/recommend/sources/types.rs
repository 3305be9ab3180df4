//! What becomes of an item once it is seen: how many go further with it, and how many dismiss it. Live.

use super::evidence::Evidence;
use super::source::{Source, SourceDefinition, squash, weighing};
use crate::data::{Item, Trends};

pub const DEFINITION: SourceDefinition = SourceDefinition {
    // The share of its people with an event of the second commonest type, and of the third; and the dismissals.
    features: &[
        weighing(0.05, 0.05),
        weighing(0.05, 0.05),
        weighing(-1.0, -1.0),
    ],
    consult,
};

/// People that each share is damped by.
const DAMPING: f32 = 10.0;
const MOST_NEGATIVE_TYPES: usize = 4;

struct TypeSource<'e> {
    all: &'e Trends,
    further: [Option<&'e Trends>; 2],
    negative: Vec<&'e Trends>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let dataset = evidence.dataset;
    let further = [1, 2].map(|place| {
        Some(
            &dataset
                .event_type(evidence.ranker.types.0.get(place)?.0)?
                .trends,
        )
    });
    let negative = dataset
        .types()
        .iter()
        .filter(|kind| kind.is_negative)
        .take(MOST_NEGATIVE_TYPES);
    let negative: Vec<&Trends> = negative.map(|kind| &kind.trends).collect();
    (further[0].is_some() || !negative.is_empty()).then(|| {
        Box::new(TypeSource {
            all: dataset.trends(),
            further,
            negative,
        }) as _
    })
}

impl Source for TypeSource<'_> {
    fn describe(&self, item: Item, features: &mut [f32]) {
        let people = self.all.people(item.key) as f32 + DAMPING;
        for (feature, trends) in features.iter_mut().zip(self.further) {
            *feature = trends.map_or(0.0, |trends| {
                squash(trends.people(item.key) as f32 / people, 0.05)
            });
        }
        let dismissals: u32 = self
            .negative
            .iter()
            .map(|trends| trends.people(item.key))
            .sum();
        features[2] = squash(dismissals as f32 / people, 0.5);
    }
}
