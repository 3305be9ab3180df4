//! How many of a candidate's closest companions the user has chosen. It stands in for sequences in data without times.

use hashbrown::HashMap;
use rayon::prelude::*;

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::source::{Source, SourceDefinition};
use super::trainable::{SourceTraining, Trainable, TrainingData};
use crate::data::{Item, ItemKey};
use crate::kernels::TopN;
use crate::learning::signals::Signals;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{ItemTable, SourceModel};

declare_features! {
    source: "companions";
    /// The share of the item's companions that the user has chosen. Only a fitted network uses it.
    chosen_share: with_times 0.0, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: Some(SourceTraining::of::<Companions>()),
    consult,
};

const FLOOR: f32 = 0.05;
/// On more picks than these, counting pairs would take longer than all the rest of a training.
const MOST_PICKS: usize = 1_000_000;
/// Somebody with more picks makes very many pairs, which say very little.
const MOST_OF_A_USER: u32 = 1000;
const LONGEST_ROW: usize = 40;
/// A rarely chosen item gets a shorter row, which keeps the table small in a large catalogue.
const COMPANIONS_PER_PERSON: usize = 2;
/// Every item is taken to have this many more people, so that one shared person makes no close pair.
const DAMPING_PEOPLE: f32 = 5.0;
/// A pair's count is divided by this power of the companion's own. It is above the cosine's half, since other sources
/// speak for popular items.
const POPULARITY_POWER: f32 = 0.75;
/// Gives the closest companions most of a row.
const SHARPNESS: i32 = 4;

/// For each item, the items that the same people chose most, with shares that add up to 1.
pub struct Companions(pub ItemTable);

impl Trainable for Companions {
    const NEEDS_SIGNALS: bool = true;

    /// Only small data without times has companions.
    fn train(data: &TrainingData) -> Option<Companions> {
        let signals = data.signals?;
        if data.has_times || signals.total() > MOST_PICKS {
            return None;
        }
        let counting = Counting::new(signals);
        let items = signals.items.counts.len();
        let rows: Vec<_> = (0..items)
            .into_par_iter()
            .with_min_len(items / 64 + 1)
            .map_init(
                || vec![0.0; items],
                |together, item| counting.row_of(item, together),
            )
            .collect();
        let keys = signals.matrix.items.keys().iter().copied();
        Some(Companions(ItemTable::new(keys.zip(rows))))
    }
}

impl SourceModel for Companions {
    fn write(&self, file: &mut Writer) {
        self.0.write(file, "companions");
    }

    fn read(file: &Reader, _: usize) -> Result<Option<Companions>, FileError> {
        if !file.has_part("companions") {
            return Ok(None);
        }
        Ok(Some(Companions(ItemTable::read(file, "companions")?)))
    }
}

struct CompanionSource<'e> {
    companions: &'e ItemTable,
    /// Of each of the user's picks.
    strengths: HashMap<ItemKey, f32>,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let picks = &evidence.profile.picks;
    let Companions(companions) = evidence
        .ranker
        .sources
        .get()
        .filter(|_| !picks.is_empty())?;
    let strengths = picks.iter().map(|pick| (pick.item, pick.strength));
    Some(Box::new(CompanionSource {
        companions,
        strengths: strengths.collect(),
    }))
}

impl Source for CompanionSource<'_> {
    fn describe(&self, item: Item, row: &mut [f32]) {
        let chosen = |(companion, share)| Some(share * self.strengths.get(&companion)?);
        let share = self.companions.row(item.key).filter_map(chosen).sum();
        Features {
            chosen_share: squash(share, FLOOR),
        }
        .write_to(row);
    }
}

/// What counting the pairs needs to know of every user and item.
struct Counting<'a> {
    signals: &'a Signals<'a>,
    /// What each user's picks count: the less, the more they have.
    user_weights: Vec<f32>,
    /// What the count of a pair with each item is divided by.
    divisors: Vec<f32>,
}

impl<'a> Counting<'a> {
    fn new(signals: &'a Signals<'a>) -> Counting<'a> {
        let user_weight = |&picks: &u32| match picks {
            1..=MOST_OF_A_USER => (picks as f32).sqrt().recip(),
            _ => 0.0,
        };
        let user_weights: Vec<f32> = signals.users.counts.iter().map(user_weight).collect();
        let damping = DAMPING_PEOPLE * user_weights.iter().sum::<f32>() / user_weights.len() as f32;
        let divisor = |item| {
            let people = signals.items.row(item);
            let count: f32 = people
                .map(|person| person.z * user_weights[person.row as usize])
                .sum();
            (count + damping).powf(POPULARITY_POWER)
        };
        Counting {
            divisors: (0..signals.items.counts.len()).map(divisor).collect(),
            signals,
            user_weights,
        }
    }

    /// `together` has a zero for each item, before and after.
    fn row_of(&self, item: usize, together: &mut [f32]) -> Vec<(ItemKey, f32)> {
        let Signals {
            users,
            items,
            matrix,
        } = self.signals;
        let mut met = Vec::new();
        for person in items.row(item) {
            let weight = person.z * self.user_weights[person.row as usize];
            if weight == 0.0 {
                continue;
            }
            for pick in users.row(person.row as usize) {
                let other = pick.row as usize;
                if together[other] == 0.0 {
                    met.push(other);
                }
                together[other] += weight * pick.z;
            }
        }
        let people = items.counts[item] as usize;
        let mut closest = TopN::new(LONGEST_ROW.min(COMPANIONS_PER_PERSON * people));
        for other in met {
            let closeness = std::mem::take(&mut together[other]) / self.divisors[other];
            if other != item && closeness > 0.0 {
                closest.offer(f64::from(closeness).powi(SHARPNESS), other);
            }
        }
        let closest = closest.into_sorted();
        let total: f64 = closest.iter().map(|entry| entry.0).sum();
        let share =
            |(weight, other): (f64, usize)| (matrix.items.keys()[other], (weight / total) as f32);
        closest.into_iter().map(share).collect()
    }
}
