//! Which items were in the same baskets, at the last training. It has no features for personal lists: the product
//! page goes by it.

use rayon::prelude::*;

use super::source::SourceDefinition;
use super::trainable::{SourceTraining, Trainable, TrainingData};
use crate::data::{ItemKey, Second, UserKey, counts_to_starts};
use crate::learning::baskets::BasketKind;
use crate::learning::interactions::InteractionReader;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{ItemTable, LogCounts, SourceModel, pack_counts};
use crate::recommend::limits::CandidateLimits;

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: &[],
    training: Some(SourceTraining::of::<Baskets>()),
    consult: |_| None,
};

/// Without times a user's whole history is one basket, and with more actions than these such pairs take too long.
const MOST_ACTIONS_WITHOUT_TIMES: u64 = 1_000_000;
/// The newest baskets of an item that are read, and the newest of one person's.
const BASKETS_OF_AN_ITEM: usize = 2000;
const BASKETS_OF_A_USER: usize = 5;
const LONGEST_ROW: usize = 120;
const SHORTEST_ROW: usize = 10;
/// This many entries are shared out evenly among the rows, and as many by how often each item was in a basket.
const BUDGET: usize = 1_500_000;

/// The counts of a pair of items, by their places in [`LogCounts`].
pub mod count {
    /// The baskets that held both.
    pub const PLAIN: usize = 0;
    /// The same with less for a large basket, which says little about each of its pairs.
    pub const DAMPED: usize = 1;
    /// The damped count, fading by half in a sixth of the data's time, and in a fortieth.
    pub const SEASON: usize = 2;
    pub const LATELY: usize = 3;
}
const HALVINGS: [f32; 2] = [6.0, 40.0];

/// The pairs of items that shared baskets.
pub struct Baskets {
    pub kind: BasketKind,
    /// The time of the newest action that was counted.
    pub until: Second,
    /// The time that the baskets covered.
    pub span: Second,
    /// Each row starts with its own item, whose counts are those of all its baskets.
    pub pairs: ItemTable<LogCounts>,
}

/// What is left of each of the four counts after so many seconds, where the baskets covered `span`.
pub fn fading(age: Second, span: Second) -> [f32; 4] {
    let age = age as f32 / span.max(1) as f32;
    let [season, lately] = HALVINGS.map(|halvings| (-halvings * age).max(-30.0).exp2());
    [1.0, 1.0, season, lately]
}

/// What a basket of two items or more adds to each of its pairs' four counts.
pub fn basket_counts(items: usize, age: Second, span: Second) -> [f32; 4] {
    let damped = ((items - 1) as f32).sqrt().recip();
    let [_, _, season, lately] = fading(age, span);
    [1.0, damped, damped * season, damped * lately]
}

impl Trainable for Baskets {
    fn train(data: &TrainingData) -> Option<Baskets> {
        let is_affordable =
            data.has_times || data.dataset.action_count() <= MOST_ACTIONS_WITHOUT_TIMES;
        let reader = data.histories.filter(|_| is_affordable)?;
        let kind = BasketKind::of(reader);
        let all = AllBaskets::read(reader, kind);
        Some(Baskets {
            kind,
            span: all.span(),
            until: reader.dataset.now(),
            pairs: all.count_pairs(),
        })
    }
}

impl SourceModel for Baskets {
    fn write(&self, file: &mut Writer) {
        file.vector(
            "baskets.facts",
            &[
                u32::from(self.kind == BasketKind::Order),
                self.until,
                self.span,
            ],
        );
        self.pairs.write(file, "baskets.pairs");
    }

    fn read(file: &Reader, _: usize) -> Result<Option<Baskets>, FileError> {
        if !file.has_part("baskets") {
            return Ok(None);
        }
        let facts = file.shaped::<u32>("baskets.facts", &[3])?;
        Ok(Some(Baskets {
            kind: if facts[0] == 0 {
                BasketKind::Sitting
            } else {
                BasketKind::Order
            },
            until: facts[1],
            span: facts[2],
            pairs: ItemTable::read(file, "baskets.pairs")?,
        }))
    }
}

struct Basket {
    /// Where its items are in [`AllBaskets::items`].
    start: u32,
    end: u32,
    user: UserKey,
    time: Second,
}

/// Every basket with several items, oldest first.
struct AllBaskets {
    baskets: Vec<Basket>,
    items: Vec<ItemKey>,
    item_key_end: usize,
    now: Second,
    /// How many items on either side of one are paired with it.
    reach: usize,
}

/// One item in one basket.
#[derive(Clone, Copy, Default)]
struct Line {
    basket: u32,
    /// Its place in [`AllBaskets::items`].
    place: u32,
}

impl AllBaskets {
    fn read(reader: InteractionReader, kind: BasketKind) -> AllBaskets {
        let (mut baskets, mut items) = (Vec::new(), Vec::new());
        for (user, history) in reader.dataset.users() {
            kind.visit(reader, history, |basket| {
                if let (true, Ok(end)) =
                    (basket.len() > 1, u32::try_from(items.len() + basket.len()))
                {
                    let start = items.len() as u32;
                    baskets.push(Basket {
                        start,
                        end,
                        user,
                        time: basket[0].time.second(),
                    });
                    items.extend(basket.iter().map(|pick| pick.item));
                }
            });
        }
        baskets.par_sort_by_key(|basket| basket.time);
        AllBaskets {
            baskets,
            items,
            item_key_end: reader.dataset.item_key_end() as usize,
            now: reader.dataset.now(),
            reach: CandidateLimits::of(reader.dataset).basket_reach(kind),
        }
    }

    /// A few rows with a placeholder for a date must not stretch it.
    fn span(&self) -> Second {
        let early = self.baskets.get(self.baskets.len() / 100);
        early
            .map_or(0, |it| self.now.saturating_sub(it.time))
            .max(3600)
    }

    fn count_pairs(&self) -> ItemTable<LogCounts> {
        let mut starts = vec![0_usize; self.item_key_end + 1];
        self.items
            .iter()
            .for_each(|&item| starts[item as usize] += 1);
        let used = starts.iter().filter(|&&count| count > 0).count();
        let length = |lines: usize| {
            let share = (BUDGET / used).max(BUDGET * lines / self.items.len());
            share.clamp(SHORTEST_ROW, LONGEST_ROW)
        };
        counts_to_starts(&mut starts);
        let mut lines = vec![Line::default(); self.items.len()];
        let mut next = starts.clone();
        for (basket, Basket { start, end, .. }) in (0..).zip(&self.baskets) {
            for place in *start..*end {
                let next = &mut next[self.items[place as usize] as usize];
                lines[*next] = Line { basket, place };
                *next += 1;
            }
        }
        let span = self.span();
        let weights = |basket: &Basket| {
            basket_counts(
                (basket.end - basket.start) as usize,
                self.now.saturating_sub(basket.time),
                span,
            )
        };
        let weights: Vec<[f32; 4]> = self.baskets.iter().map(weights).collect();
        let rows: Vec<_> = (0..self.item_key_end)
            .into_par_iter()
            .with_min_len(self.item_key_end / 64 + 1)
            .filter(|&item| starts[item] < starts[item + 1])
            .map_init(
                || vec![[0.0; 4]; self.item_key_end],
                |sums, item| {
                    let own = &lines[starts[item]..starts[item + 1]];
                    (
                        item as ItemKey,
                        self.row(own, &weights, length(own.len()), sums),
                    )
                },
            )
            .collect();
        ItemTable::new(rows)
    }

    /// The row of the item that has these lines. `sums` has zeros for each item, before and after.
    fn row(
        &self,
        lines: &[Line],
        weights: &[[f32; 4]],
        length: usize,
        sums: &mut [[f32; 4]],
    ) -> Vec<(ItemKey, LogCounts)> {
        let own = self.items[lines[0].place as usize];
        let mut met = Vec::new();
        let mut baskets_by_user =
            hashbrown::HashMap::with_capacity(lines.len().min(BASKETS_OF_AN_ITEM));
        for line in lines.iter().rev().take(BASKETS_OF_AN_ITEM) {
            let basket = &self.baskets[line.basket as usize];
            let newer: &mut usize = baskets_by_user.entry(basket.user).or_default();
            *newer += 1;
            if *newer > BASKETS_OF_A_USER {
                continue;
            }
            let place = line.place as usize;
            let around = place.saturating_sub(self.reach).max(basket.start as usize)
                ..(place + self.reach + 1).min(basket.end as usize);
            let weights = weights[line.basket as usize];
            for &other in &self.items[around] {
                let sums = &mut sums[other as usize];
                if sums[count::PLAIN] == 0.0 {
                    met.push(other);
                }
                sums.iter_mut()
                    .zip(weights)
                    .for_each(|(sum, weight)| *sum += weight);
            }
        }
        let mut row: Vec<(f32, ItemKey, [f32; 4])> = met
            .into_iter()
            .map(|other| {
                let counts = std::mem::take(&mut sums[other as usize]);
                let worth = counts[count::DAMPED]
                    + 2.0 * counts[count::SEASON]
                    + 4.0 * counts[count::LATELY];
                (if other == own { f32::MAX } else { worth }, other, counts)
            })
            .collect();
        let best_first =
            |a: &(f32, ItemKey, _), b: &(f32, ItemKey, _)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        if row.len() > length {
            row.select_nth_unstable_by(length, best_first);
            row.truncate(length);
        }
        row.sort_unstable_by(best_first);
        row.iter()
            .map(|&(_, other, counts)| (other, pack_counts(counts)))
            .collect()
    }
}
