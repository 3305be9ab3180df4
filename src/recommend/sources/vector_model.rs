//! The model of the `vectors` source: the mean of the site's vectors, what a vector says of an item's interest factors,
//! and a short sketch of each vector for searching. Other rules read it too, through a vector profile.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::trainable::{Trainable, TrainingData};
use crate::data::{Item, ItemKey, mix};
use crate::kernels::{Cholesky, Rows, differing_bits, dot, level};
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{ItemSpace, SourceModel};

/// The most chosen items that the mean and the factors are learned from.
const MOST_SAMPLES: usize = 8000;
/// The regression's time grows with the square of its inputs, so a longer vector is folded onto this many.
const MOST_INPUTS: usize = 512;
const RIDGE: f64 = 0.5;
/// The most chosen items that have a sketch. It bounds the model's size and the time of a search.
const MOST_SKETCHES: usize = 100_000;
const SKETCH_BITS: usize = 128;
/// Each bit of a sketch is the sign of a sum of at least so many of the vector's numbers.
const NUMBERS_OF_A_BIT: usize = 8;

/// Two vectors' sketches differ in the more bits, the wider the angle between them is (SimHash).
type Sketch = [u64; 2];

pub struct VectorModel {
    /// The mean of the vectors at unit length. What all items share tells none apart, so it is taken off each.
    pub mean: Vec<f32>,
    /// For each input, what it adds to an item's interest factors. A vector's numbers take the inputs in turn.
    pub factors: Rows,
    factor_count: usize,
    /// The most chosen first.
    sketched: Vec<ItemKey>,
    sketches: Vec<Sketch>,
}

impl VectorModel {
    /// About `count` of the first `among` sketched items, whose directions are nearest to this one.
    pub fn nearest(
        &self,
        direction: &[f32],
        among: usize,
        count: usize,
    ) -> impl Iterator<Item = ItemKey> {
        let sketches = &self.sketches[..among.min(self.sketches.len())];
        let mut distances = Vec::with_capacity(sketches.len());
        differing_bits(level(), sketches, sketch_of(direction), &mut distances);
        let mut histogram = [0; SKETCH_BITS + 1];
        distances
            .iter()
            .for_each(|&it| histogram[usize::from(it)] += 1);
        let mut within = 0;
        let furthest = histogram.iter().position(|&found| {
            within += found;
            within >= count
        });
        let near = self.sketched.iter().zip(distances);
        let near = near
            .filter(move |&(_, distance)| furthest.is_none_or(|it| usize::from(distance) <= it));
        near.map(|(&key, _)| key).take(2 * count)
    }
}

/// The item's vector at unit length, less the mean, and at unit length again. `None` if it has none of that length.
pub fn direction_of(item: Item, mean: &[f32]) -> Option<Vec<f32>> {
    let bytes = item.group_vector().filter(|it| it.len() == mean.len())?;
    let mut direction: Vec<f32> = bytes.iter().map(|&byte| f32::from(byte)).collect();
    normalise(&mut direction);
    direction
        .iter_mut()
        .zip(mean)
        .for_each(|(value, mean)| *value -= mean);
    normalise(&mut direction);
    Some(direction)
}

/// Scales to unit length. A vector of next to no length stays short, since its direction is only rounding.
pub fn normalise(vector: &mut [f32]) {
    let scale = dot(vector, vector).sqrt().max(1e-3).recip();
    vector.iter_mut().for_each(|value| *value *= scale);
}

/// Models store sketches, so the choice of numbers and signs must not change.
fn sketch_of(direction: &[f32]) -> Sketch {
    let mut sums = [0.0_f32; SKETCH_BITS];
    for turn in 0..direction.len().max(NUMBERS_OF_A_BIT * SKETCH_BITS) {
        let draw = mix(turn as u64 + 1);
        let value = direction[(((draw >> 32) * direction.len() as u64) >> 32) as usize];
        sums[turn % SKETCH_BITS] += if draw & 1 == 0 { value } else { -value };
    }
    let mut sketch = [0; 2];
    for (bit, sum) in sums.into_iter().enumerate() {
        sketch[bit / 64] |= u64::from(sum > 0.0) << (bit % 64);
    }
    sketch
}

impl Trainable for VectorModel {
    const DEPENDS_ON_FACTORS: bool = true;

    fn train(data: &TrainingData) -> Option<VectorModel> {
        let dataset = data.dataset;
        let mut keys = Vec::from_iter(dataset.items_with_vectors());
        keys.sort_by_cached_key(|&key| Reverse((dataset.trends().people(key), key)));
        let items = keys.into_iter().filter_map(|key| dataset.item(key));
        let items: Vec<Item> = items.take(MOST_SKETCHES).collect();
        if items.is_empty() {
            return None;
        }
        let mean = mean_of(
            &items[..items.len().min(MOST_SAMPLES)],
            dataset.vector_length(),
        );
        let sketch = |&item: &Item| direction_of(item, &mean).map_or([0; 2], |it| sketch_of(&it));
        Some(VectorModel {
            factors: regress(&items, &mean, data.space, data.factor_count),
            factor_count: data.factor_count,
            sketched: items.iter().map(|item| item.key).collect(),
            sketches: items.par_iter().map(sketch).collect(),
            mean,
        })
    }
}

fn mean_of(items: &[Item], length: usize) -> Vec<f32> {
    let zeros = vec![0.0; length];
    let mut mean = zeros.clone();
    for direction in items.iter().filter_map(|&item| direction_of(item, &zeros)) {
        // One item more than there are, so that a lone vector keeps a direction.
        let share = 1.0 / (items.len() + 1) as f32;
        mean.iter_mut()
            .zip(direction)
            .for_each(|(mean, value)| *mean += share * value);
    }
    mean
}

/// Ridge regression from the items' directions to their interest factors.
fn regress(items: &[Item], mean: &[f32], space: &ItemSpace, width: usize) -> Rows {
    let inputs = mean.len().min(MOST_INPUTS);
    let samples = items
        .iter()
        .filter_map(|&item| Some((item, space.row(item.key)?)));
    let samples: Vec<(Item, usize)> = samples.take(MOST_SAMPLES).collect();
    // Each input and each factor has a column with a number for each sample.
    let mut columns = vec![vec![0.0; samples.len()]; inputs];
    let mut targets = vec![vec![0.0; samples.len()]; width];
    for (sample, &(item, row)) in samples.iter().enumerate() {
        for (at, value) in direction_of(item, mean).into_iter().flatten().enumerate() {
            columns[at % inputs][sample] += value;
        }
        for (target, &factor) in targets.iter_mut().zip(space.factors(row)) {
            target[sample] = factor;
        }
    }
    let products = |column: &[f32], with: &[Vec<f32>]| {
        Vec::from_iter(with.iter().map(|other| f64::from(dot(column, other))))
    };
    let gram: Vec<Vec<f64>> = (0..inputs)
        .into_par_iter()
        .map(|at| products(&columns[at], &columns[..=at]))
        .collect();
    let system = Cholesky::new(inputs, |row, column| {
        gram[row][column] + if row == column { RIDGE } else { 0.0 }
    });
    let solutions: Vec<Vec<f64>> = targets
        .par_iter()
        .map(|target| {
            let mut solution = products(target, &columns);
            system.solve(&mut solution);
            solution
        })
        .collect();
    let mut factors = Rows::new(inputs, width);
    for (factor, solution) in solutions.iter().enumerate() {
        for (input, &weight) in solution.iter().enumerate() {
            factors.row_mut(input)[factor] = weight as f32;
        }
    }
    factors
}

impl SourceModel for VectorModel {
    fn write(&self, file: &mut Writer) {
        file.vector("vectors.mean", &self.mean);
        file.rows("vectors.factors", self.factor_count, &self.factors);
        file.vector("vectors.sketched", &self.sketched);
        file.vector("vectors.sketches", self.sketches.as_flattened());
    }

    fn read(file: &Reader, factor_count: usize) -> Result<Option<VectorModel>, FileError> {
        if !file.has_part("vectors") {
            return Ok(None);
        }
        let mean: Vec<f32> = file.vector("vectors.mean")?;
        let sketched: Vec<ItemKey> = file.vector("vectors.sketched")?;
        let sketches: Vec<u64> = file.shaped("vectors.sketches", &[2 * sketched.len()])?;
        Ok(Some(VectorModel {
            factors: file.rows("vectors.factors", mean.len().min(MOST_INPUTS), factor_count)?,
            factor_count,
            sketches: sketches.as_chunks().0.to_vec(),
            sketched,
            mean,
        }))
    }
}
