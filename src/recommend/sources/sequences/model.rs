//! The model of the sequences: counting what comes after what, and storing the counts.

use rayon::prelude::*;

use crate::data::{ItemKey, Second, counts_to_starts};
use crate::kernels::prefetch;
use crate::learning::interactions::InteractionReader;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{ItemTable, SourceModel};
use crate::recommend::sources::trainable::{Trainable, TrainingData};

/// How many steps apart two picks may be.
const WINDOW: usize = 10;
/// What two picks of one moment count in each direction, where two that follow at once count 1.
const TOGETHER: f32 = 0.2;
/// A pair's weight halves this many times over the span of the data.
const HALVINGS: f32 = 5.0;
/// Each user and each item gives at most so many of its steps.
const STEPS_OF_A_USER: usize = 5000;
const STEPS_OF_AN_ITEM: usize = 20_000;
/// An item's steps lie all over memory, so each window is fetched this long before it is read.
const WINDOWS_AHEAD: usize = 4;
const LONGEST_ROW: usize = 80;
/// The entries of both tables: this many, or one for every four steps.
const LEAST_BUDGET: usize = 4_000_000;

/// What the order of people's actions showed. Data without times has no such model.
pub struct Sequences {
    /// For each item, the share of what came soon after it.
    pub after: ItemTable,
    /// The same for both directions, with less for what is near everything.
    pub near: ItemTable,
    /// The time that the data covered. What counts as recent is measured against it.
    pub span: Second,
}

impl Trainable for Sequences {
    fn train(data: &TrainingData) -> Option<Sequences> {
        data.histories.filter(|_| data.has_times).map(count)
    }
}

impl SourceModel for Sequences {
    fn write(&self, file: &mut Writer) {
        file.vector("sequences.span", &[self.span]);
        self.after.write(file, "sequences.after");
        self.near.write(file, "sequences.near");
    }

    fn read(file: &Reader, _: usize) -> Result<Option<Sequences>, FileError> {
        if !file.has_part("sequences") {
            return Ok(None);
        }
        Ok(Some(Sequences {
            after: ItemTable::read(file, "sequences.after")?,
            near: ItemTable::read(file, "sequences.near")?,
            span: file.shaped("sequences.span", &[1])?[0],
        }))
    }
}

/// One pick. All users' lie in one list, each user's in time order.
#[derive(Clone, Copy)]
struct Step {
    item: ItemKey,
    time: Second,
    /// Counts the user's moments.
    moment: u16,
    /// In 255ths.
    strength: u8,
    /// Whether the step before it is another user's.
    is_first: bool,
}

type Row = (ItemKey, Vec<(ItemKey, f32)>);

fn count(reader: InteractionReader) -> Sequences {
    let dataset = reader.dataset;
    let steps = all_steps(reader);
    let now = dataset.now();
    // A few rows with a placeholder for a date must not stretch the span.
    let mut sample: Vec<Second> = steps
        .iter()
        .step_by(steps.len() / 10_000 + 1)
        .map(|step| step.time)
        .collect();
    sample.sort_unstable();
    let span = sample
        .get(sample.len() / 100)
        .map_or(0, |&early| now.saturating_sub(early))
        .max(3600);

    let items = dataset.item_key_end() as usize;
    let mut starts = vec![0_usize; items + 1];
    steps
        .iter()
        .for_each(|step| starts[step.item as usize] += 1);
    let entries_per_step = entries_per_step(&starts, LEAST_BUDGET.max(steps.len() / 4));
    counts_to_starts(&mut starts);
    let mut places = vec![0_u32; steps.len()];
    let mut next = starts.clone();
    for (place, step) in (0..).zip(&steps) {
        places[next[step.item as usize]] = place;
        next[step.item as usize] += 1;
    }
    let freshness = |step: &Step| {
        (-HALVINGS * (now.saturating_sub(step.time) as f32 / span as f32).min(2.0)).exp2()
    };
    let mut masses = vec![1.0_f32; items];
    steps
        .iter()
        .for_each(|step| masses[step.item as usize] += 4.0 * freshness(step));
    let damping: Vec<f32> = masses.iter().map(|mass| mass.powf(0.3)).collect();

    let rows_of = |scratch: &mut WindowCounts, item: usize| {
        let own = &places[starts[item]..starts[item + 1]];
        let length = ((own.len() as f32 * entries_per_step).ceil() as usize).min(LONGEST_ROW);
        let own = &own[own.len().saturating_sub(STEPS_OF_AN_ITEM)..];
        for (at, &place) in own.iter().enumerate() {
            if let Some(&coming) = own.get(at + WINDOWS_AHEAD) {
                prefetch_window(&steps, coming as usize);
            }
            scratch.add_window(&steps, place as usize, freshness(&steps[place as usize]));
        }
        let [after, near] =
            scratch.take_rows(length, |other| damping[item] / damping[other as usize]);
        ((item as ItemKey, after), (item as ItemKey, near))
    };
    let used = (0..items)
        .into_par_iter()
        .with_min_len(items / 64 + 1)
        .filter(|&item| starts[item] < starts[item + 1]);
    let (after, near): (Vec<Row>, Vec<Row>) =
        used.map_init(|| WindowCounts::new(items), rows_of).unzip();
    Sequences {
        after: ItemTable::new(after),
        near: ItemTable::new(near),
        span,
    }
}

fn prefetch_window(steps: &[Step], place: usize) {
    const STEPS_PER_LINE: usize = 64 / size_of::<Step>();
    for at in (place.saturating_sub(WINDOW)..=place + WINDOW).step_by(STEPS_PER_LINE) {
        prefetch(steps, at);
    }
}

fn all_steps(reader: InteractionReader) -> Vec<Step> {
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

/// How many entries a row may have for each of its item's steps, so that both tables fit the budget.
fn entries_per_step(counts: &[usize], budget: usize) -> f32 {
    let size = |per_step: f32| {
        counts
            .iter()
            .map(|&count| 2 * ((count as f32 * per_step).ceil() as usize).min(LONGEST_ROW))
            .sum::<usize>()
    };
    let mut per_step = 2.0 * WINDOW as f32;
    while size(per_step) > budget && per_step > 0.01 {
        per_step *= 0.8;
    }
    per_step
}

/// What lies around one item.
struct WindowCounts {
    /// For each other item, what came after and what came near.
    sums: Vec<[f32; 2]>,
    /// For each other item, the last visitor that counted for it in each direction. Each counts once.
    counted: Vec<[u32; 2]>,
    touched: Vec<ItemKey>,
    visitor: u32,
    last_place: usize,
}

impl WindowCounts {
    fn new(items: usize) -> WindowCounts {
        WindowCounts {
            sums: vec![[0.0; 2]; items],
            counted: vec![[0; 2]; items],
            touched: Vec::new(),
            visitor: 0,
            last_place: usize::MAX,
        }
    }

    fn add_window(&mut self, steps: &[Step], place: usize, freshness: f32) {
        let own = steps[place];
        let is_same_visitor = self.last_place < place
            && place - self.last_place < STEPS_OF_A_USER
            && !steps[self.last_place + 1..=place]
                .iter()
                .rev()
                .any(|step| step.is_first);
        self.visitor += u32::from(!is_same_visitor);
        self.last_place = place;
        let later = steps[place + 1..]
            .iter()
            .take(WINDOW)
            .take_while(|step| !step.is_first);
        let earlier = (place.saturating_sub(WINDOW)..place)
            .rev()
            .take_while(|&at| !steps[at + 1].is_first)
            .map(|at| &steps[at]);
        let around = later
            .zip(1..)
            .map(|(step, distance)| (step, distance, 0))
            .chain(earlier.zip(1..).map(|(step, distance)| (step, distance, 1)));
        for (step, distance, direction) in around {
            let other = step.item as usize;
            if step.item == own.item || self.counted[other][direction] == self.visitor {
                continue;
            }
            self.counted[other][direction] = self.visitor;
            if self.sums[other][1] == 0.0 {
                self.touched.push(step.item);
            }
            let is_together = step.moment == own.moment;
            let closeness = if is_together {
                TOGETHER
            } else {
                1.0 / distance as f32
            };
            let weight = freshness * closeness * f32::from(own.strength) * f32::from(step.strength)
                / (255.0 * 255.0);
            self.sums[other][1] += weight;
            if is_together || direction == 0 {
                self.sums[other][0] += weight;
            }
        }
    }

    /// The best of what came after and of what came near, as shares. Leaves the counts empty.
    fn take_rows(
        &mut self,
        length: usize,
        near_factor: impl Fn(ItemKey) -> f32,
    ) -> [Vec<(ItemKey, f32)>; 2] {
        let rows = [0, 1].map(|table| {
            let mut row: Vec<(ItemKey, f32)> = self
                .touched
                .iter()
                .map(|&item| (item, self.sums[item as usize][table]))
                .collect();
            let total = 1.0 + row.iter().map(|entry| entry.1).sum::<f32>();
            row.retain(|entry| entry.1 > 0.0);
            for (item, weight) in &mut row {
                *weight *= if table == 1 { near_factor(*item) } else { 1.0 } / total;
            }
            if row.len() > length {
                row.select_nth_unstable_by(length, |a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
            }
            row[..row.len().min(length)].to_vec()
        });
        for item in self.touched.drain(..) {
            self.sums[item as usize] = [0.0; 2];
        }
        self.last_place = usize::MAX;
        rows
    }
}
