//! How an item compares with the user's last pick, and with what they usually pick: hits or rare items, new or old ones.

use super::evidence::{Evidence, LASTING_DECAY};
use super::features::{declare_features, squash};
use super::source::{Source, SourceDefinition};
use super::word_profile::WordProfile;
use crate::data::{Dataset, Item, ItemKey};

declare_features! {
    source: "habits";
    /// How long ago the oldest of the item's latest people came. It is short for a new item, and for a busy one.
    age: with_times 0.0, without_times 0.0;
    /// How far that is from the usual age of the user's picks.
    age_gap: with_times 0.0, without_times 0.0;
    /// The same for how many people have chosen it.
    people_gap: with_times 0.0, without_times 0.0;
    /// The cosine between its interest factors and those of the last pick, and those of the whole history.
    factors_last: with_times 0.0, without_times 0.0;
    factors_lasting: with_times 0.0, without_times 0.0;
    /// How well its words match the last pick's.
    words_last: with_times 0.0, without_times 0.0;
    /// How many people the user's picks usually have, and how many the last has. These and the next are the same for all
    /// candidates.
    usual_people: with_times 0.0, without_times 0.0;
    last_people: with_times 0.0, without_times 0.0;
    /// How long the user paused before the last pick.
    pause: with_times 0.0, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
};

const PICKS_READ: usize = 20;
/// Brings a cosine to the range of the other features, which fitting expects.
const COSINE_SCALE: f32 = 4.0;
const WORDS_FLOOR: f32 = 0.1;

struct HabitSource<'e> {
    evidence: &'e Evidence<'e, 'e>,
    /// The features that are the same for all candidates.
    shared: Features,
    usual_age: f32,
    last_row: Option<usize>,
    last_words: Option<WordProfile<'e>>,
}

fn age(dataset: &Dataset, item: ItemKey) -> f32 {
    let oldest = dataset.latest_people(item).first();
    oldest.map_or(0.0, |it| {
        squash(dataset.now().saturating_sub(it.time) as f32, 3600.0)
    })
}

fn people(dataset: &Dataset, item: ItemKey) -> f32 {
    squash(dataset.trends().people(item) as f32, 1.0)
}

/// Data without times has no last pick and no ages.
fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let Evidence {
        dataset,
        profile,
        ranker,
        ..
    } = evidence;
    let last = profile.picks.first().filter(|_| ranker.has_times)?;
    let weights = profile.weights(LASTING_DECAY, PICKS_READ);
    let usual = |measure: fn(&Dataset, ItemKey) -> f32| {
        let picks = profile.picks.iter().zip(&weights);
        picks
            .map(|(pick, weight)| weight * measure(dataset, pick.item))
            .sum()
    };
    let before = profile.picks.iter().find(|pick| pick.time != last.time);
    let pause = before.map_or(0, |before| last.time.second() - before.time.second());
    let last_item = dataset.item(last.item).filter(|_| evidence.words.is_some());
    Some(Box::new(HabitSource {
        evidence,
        shared: Features {
            usual_people: usual(people),
            last_people: people(dataset, last.item),
            pause: squash(pause as f32, 60.0),
            ..Features::default()
        },
        usual_age: usual(age),
        last_row: ranker.space.row(last.item),
        last_words: last_item.and_then(|item| WordProfile::of_item(ranker.sources.get(), item)),
    }))
}

impl Source for HabitSource<'_> {
    fn describe(&self, item: Item, row: &mut [f32]) {
        let Evidence {
            dataset,
            ranker,
            interest,
            ..
        } = self.evidence;
        let own_row = ranker.space.row(item.key);
        let with_last = own_row
            .zip(self.last_row)
            .map(|(own, last)| ranker.space.cosine(own, last));
        let with_all = own_row
            .zip(interest.as_ref())
            .map(|(own, all)| ranker.space.likeness(all, own));
        let words = self.last_words.as_ref().map(|words| words.matches(item));
        let age = age(dataset, item.key);
        Features {
            age,
            age_gap: (age - self.usual_age).abs(),
            people_gap: (people(dataset, item.key) - self.shared.usual_people).abs(),
            factors_last: COSINE_SCALE * with_last.unwrap_or(0.0),
            factors_lasting: COSINE_SCALE * with_all.unwrap_or(0.0),
            words_last: words.map_or(0.0, |found| squash(found.lasting, WORDS_FLOOR)),
            ..self.shared
        }
        .write_to(row);
    }
}
