//! Counts which items the same people chose, for data whose times say nothing.

use rayon::prelude::*;

use crate::data::ItemKey;
use crate::kernels::TopN;
use crate::learning::signals::Signals;
use crate::model::ItemTable;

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

/// For each item, its closest companions, with shares that add up to 1. `None` for large data.
pub fn count(signals: &Signals) -> Option<ItemTable> {
    if signals.total() > MOST_PICKS {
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
    Some(ItemTable::new(keys.zip(rows)))
}

struct Counting<'a> {
    signals: &'a Signals<'a>,
    /// What each user's picks count: the less, the more they have.
    voices: Vec<f32>,
    /// What the count of a pair with each item is divided by.
    divisors: Vec<f32>,
}

impl<'a> Counting<'a> {
    fn new(signals: &'a Signals<'a>) -> Counting<'a> {
        let voice = |&picks: &u32| match picks {
            1..=MOST_OF_A_USER => (picks as f32).sqrt().recip(),
            _ => 0.0,
        };
        let voices: Vec<f32> = signals.users.counts.iter().map(voice).collect();
        let damping = DAMPING_PEOPLE * voices.iter().sum::<f32>() / voices.len() as f32;
        let divisor = |item| {
            let people = signals.items.row(item);
            let count: f32 = people
                .map(|person| person.z * voices[person.row as usize])
                .sum();
            (count + damping).powf(POPULARITY_POWER)
        };
        Counting {
            divisors: (0..signals.items.counts.len()).map(divisor).collect(),
            signals,
            voices,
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
            let weight = person.z * self.voices[person.row as usize];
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
