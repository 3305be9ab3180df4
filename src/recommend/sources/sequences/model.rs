//! The model of the sequences: counting what comes after what, and storing the counts.

use std::mem::take;

use rayon::prelude::*;

use super::steps::{Step, all_steps};
use super::window::{Rows, WindowCounts, prefetch_window};
use crate::data::{ItemKey, Second, counts_to_starts};
use crate::learning::interactions::InteractionReader;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{ItemTable, LogCounts, SourceModel};
use crate::recommend::limits::CandidateLimits;
use crate::recommend::sources::trainable::{Trainable, TrainingData};

/// A pair's weight halves this many times over the span of the data.
const HALVINGS: f32 = 5.0;
/// Each item gives at most so many of its steps.
const STEPS_OF_AN_ITEM: usize = 20_000;
/// An item's steps lie all over memory, so each window is fetched this long before it is read.
const WINDOWS_AHEAD: usize = 4;
const LONGEST_ROW: usize = 80;
/// The entries of each table: this many, or one for every eight steps.
const LEAST_BUDGET: usize = 2_000_000;
/// A step has no more others in its window.
const MOST_ENTRIES_PER_STEP: f32 = 40.0;

/// What the order of people's actions showed. Data without times has no such model.
pub struct Sequences {
    /// For each item, the share of what came soon after it.
    pub after: ItemTable,
    /// The same for both directions, with less for what is near everything.
    pub near: ItemTable,
    /// For each item, the counts that the `pairs` source reads: of what came right after it, soon after it, soon
    /// before it, and either. A model of format 2 has none.
    pub pairs: Option<ItemTable<LogCounts>>,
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
        if let Some(pairs) = &self.pairs {
            pairs.write(file, "pairs");
        }
    }

    fn read(file: &Reader, _: usize) -> Result<Option<Sequences>, FileError> {
        if !file.has_part("sequences") {
            return Ok(None);
        }
        Ok(Some(Sequences {
            after: ItemTable::read(file, "sequences.after")?,
            near: ItemTable::read(file, "sequences.near")?,
            pairs: (file
                .has_part("pairs")
                .then(|| ItemTable::read(file, "pairs")))
            .transpose()?,
            span: file.shaped("sequences.span", &[1])?[0],
        }))
    }
}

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
    let budget = LEAST_BUDGET.max(steps.len() / 8);
    let CandidateLimits {
        pairs: longest_pair_row,
        window,
        ..
    } = CandidateLimits::of(dataset);
    let pairs_per_step = entries_per_step(&starts, longest_pair_row, budget);
    let entries_per_step = entries_per_step(&starts, LONGEST_ROW, budget);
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
        let length = row_length(own.len(), entries_per_step, LONGEST_ROW);
        let own = &own[own.len().saturating_sub(STEPS_OF_AN_ITEM)..];
        for (at, &place) in own.iter().enumerate() {
            if let Some(&coming) = own.get(at + WINDOWS_AHEAD) {
                prefetch_window(&steps, coming as usize, window);
            }
            scratch.add_window(&steps, place as usize, freshness(&steps[place as usize]));
        }
        let near_factor = |other| damping[item] / damping[other as usize];
        let pair_length = row_length(own.len(), pairs_per_step, longest_pair_row);
        (
            item as ItemKey,
            scratch.take_rows(length, pair_length, near_factor),
        )
    };
    let used = (0..items)
        .into_par_iter()
        .with_min_len(items / 64 + 1)
        .filter(|&item| starts[item] < starts[item + 1]);
    let mut rows: Vec<(ItemKey, Rows)> = used
        .map_init(|| WindowCounts::new(items, window), rows_of)
        .collect();
    Sequences {
        after: ItemTable::new(
            rows.iter_mut()
                .map(|(item, rows)| (*item, take(&mut rows.after))),
        ),
        near: ItemTable::new(
            rows.iter_mut()
                .map(|(item, rows)| (*item, take(&mut rows.near))),
        ),
        pairs: Some(ItemTable::new(
            rows.into_iter().map(|(item, rows)| (item, rows.pairs)),
        )),
        span,
    }
}

fn row_length(steps: usize, per_step: f32, longest: usize) -> usize {
    ((steps as f32 * per_step).ceil() as usize).min(longest)
}

/// How many entries a row may have for each of its item's steps, so that a table fits the budget.
fn entries_per_step(counts: &[usize], longest: usize, budget: usize) -> f32 {
    let size = |per_step: f32| {
        counts
            .iter()
            .map(|&count| row_length(count, per_step, longest))
            .sum::<usize>()
    };
    let mut per_step = MOST_ENTRIES_PER_STEP;
    while size(per_step) > budget && per_step > 0.01 {
        per_step *= 0.8;
    }
    per_step
}
