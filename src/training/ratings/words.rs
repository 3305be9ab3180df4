//! Teaches the rating model what titles and tags say, for items with few ratings or none.

use std::sync::Arc;

use super::matrix::Matrix;
use crate::data::{Dataset, Item};
use crate::kernels::Rows;
use crate::learning::regression::regress;
use crate::learning::terms::common_terms;
use crate::model::{FactorSide, Index, Predictor, WordRows};

const FEWEST_ITEMS: u32 = 3;
const MOST_TERMS: usize = 20_000;
const MOST_ITEMS: usize = 200_000;
const RIDGE: f32 = 3.0;
/// An item with this many ratings counts half as an example.
const DAMPING: f32 = 5.0;
/// The share of what its words say that a rated item gets, for each coordinate that is still in doubt.
/// Who rated it has said the rest already.
const RATED_SHARE: f32 = 0.5;

pub fn learn(dataset: &Dataset, matrix: &Matrix, predictor: &mut Predictor) {
    let rows = matrix.items.keys().iter().enumerate();
    let described = rows
        .filter_map(|(row, &key)| Some((row, dataset.item(key)?)))
        .filter(|(_, item)| !item.terms().is_empty());
    let described: Vec<(usize, Item)> = described.collect();
    let samples = &described[..described.len().min(MOST_ITEMS)];
    let terms = common_terms(samples.iter().map(|sample| sample.1), FEWEST_ITEMS);
    if terms.is_empty() {
        return;
    }
    let terms = Index::new(
        terms
            .into_iter()
            .take(MOST_TERMS)
            .map(|entry| entry.0)
            .collect(),
    );
    let size = predictor.factors.count() + 1;
    let items = &mut Arc::make_mut(&mut predictor.factors).items;

    let weights: Vec<f32> = samples
        .iter()
        .map(|(_, item)| item.count() as f32 / (item.count() as f32 + DAMPING))
        .collect();
    let total_weight: f32 = weights.iter().sum();
    let mut mean = vec![0.0; size];
    for (&(row, _), weight) in samples.iter().zip(&weights) {
        mean.iter_mut()
            .zip(items.rows.halves(row).0)
            .for_each(|(mean, value)| *mean += value * weight / total_weight);
    }
    let mut targets = Rows::new(samples.len(), size);
    let mut samples_by_term = vec![Vec::new(); terms.len()];
    for (sample, &(row, item)) in samples.iter().enumerate() {
        for ((target, value), mean) in targets
            .row_mut(sample)
            .iter_mut()
            .zip(items.rows.halves(row).0)
            .zip(&mean)
        {
            *target = value - mean;
        }
        for term in item.terms().iter().filter_map(|&term| terms.row(term)) {
            samples_by_term[term].push((sample as u32, WordRows::term_weight(item.terms())));
        }
    }
    let words = WordRows {
        rows: regress(&samples_by_term, &weights, targets, size, RIDGE),
        terms,
    };

    shift_rows(items, &words, described);
    predictor.words = Some(Arc::new(words));
}

/// Words move a row's prior mean, and the row follows as far as its ratings leave it in doubt.
pub fn shift_rows<'a>(
    items: &mut FactorSide,
    words: &WordRows,
    described: impl IntoIterator<Item = (usize, Item<'a>)>,
) {
    let mut shift = vec![0.0; items.rows.factors() + 1];
    for (row, item) in described {
        shift.fill(0.0);
        words.add_to(item.terms(), &mut shift);
        let (values, variances) = items.rows.halves_mut(row);
        for (at, shift) in shift.iter().enumerate() {
            values[at] +=
                RATED_SHARE * shift * (variances[at] * items.prior.precision[at]).min(1.0);
        }
    }
}
