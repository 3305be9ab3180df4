//! How well items suit a user by their *content* alone: their words and their vectors. It orders the items that hardly
//! anybody has chosen yet.

use std::sync::LazyLock;

use crate::data::Item;
use crate::model::{FeatureRows, Network};
use crate::recommend::sources::{Evidence, Feature, declare_features};

declare_features! {
    source: "content";
    /// How well the words match all picks, the last few, and by tags alone. Each feature is in standard deviations
    /// from the mean of the items that are compared.
    words_lasting: with_times 1.0, without_times 1.0;
    words_recent: with_times 0.0, without_times 0.0;
    tags: with_times 0.0, without_times 0.0;
    /// The user's interest in the factors that the words predict.
    words_interest: with_times 1.0, without_times 1.0;
    /// The same for the vector.
    vector_lasting: with_times 1.0, without_times 1.0;
    vector_recent: with_times 0.0, without_times 0.0;
    vector_interest: with_times 1.0, without_times 1.0;
    /// The cosine with the one of the last picks that is closest.
    vector_closest: with_times 0.0, without_times 0.0;
}

/// A few popular items decide most of a fit, so the built-in weights keep this much say beside a fitted network.
const BUILT_IN_WEIGHT: f32 = 0.15;

/// The weights that serve where the site has no vectors, or too few people to learn their worth from.
pub static BUILT_IN_CONTENT_BLEND: LazyLock<Network> =
    LazyLock::new(|| Feature::blend(Features::ALL, true));

/// The features of items that are to be compared with each other.
pub fn content_features(evidence: &Evidence, items: &[Item]) -> FeatureRows {
    let width = Features::ALL.len();
    let mut values = vec![0.0; items.len() * width];
    for (&item, row) in items.iter().zip(values.chunks_exact_mut(width)) {
        let words = evidence
            .words
            .as_ref()
            .map(|it| it.matches(item))
            .unwrap_or_default();
        let vector = evidence.vectors.as_ref().and_then(|it| it.matches(item));
        Features {
            words_lasting: words.lasting,
            words_recent: words.recent,
            tags: words.tags,
            words_interest: evidence.interest_by_words(item),
            vector_lasting: vector.map_or(f32::NAN, |it| it.lasting),
            vector_recent: vector.map_or(f32::NAN, |it| it.recent),
            vector_closest: evidence
                .vectors
                .as_ref()
                .and_then(|it| it.closest(item))
                .unwrap_or(f32::NAN),
            vector_interest: vector.map_or(f32::NAN, |it| it.interest),
        }
        .write_to(row);
    }
    (0..width).for_each(|column| standardise(&mut values, column, width));
    FeatureRows::whole(width, values)
}

/// A value that is not a number stands for a missing one, and becomes the mean.
fn standardise(values: &mut [f32], column: usize, width: usize) {
    let known = || {
        values
            .iter()
            .skip(column)
            .step_by(width)
            .filter(|it| !it.is_nan())
            .map(|&it| f64::from(it))
    };
    let count = known().count() as f64;
    let mean = known().sum::<f64>() / count;
    let deviation = (known().map(|it| (it - mean).powi(2)).sum::<f64>() / count).sqrt() + 1e-9;
    for value in values.iter_mut().skip(column).step_by(width) {
        *value = if value.is_nan() {
            0.0
        } else {
            ((f64::from(*value) - mean) / deviation) as f32
        };
    }
}

/// A score for each item. They compare only with each other.
pub fn content_scores(evidence: &Evidence, items: &[Item]) -> Vec<f32> {
    let fitted = evidence
        .ranker
        .blends
        .content
        .as_ref()
        .filter(|_| evidence.vectors.is_some());
    let features = content_features(evidence, items);
    let built_in = BUILT_IN_CONTENT_BLEND.logits(&features);
    let Some(fitted) = fitted else {
        return built_in;
    };
    let both = fitted.logits(&features).into_iter().zip(built_in);
    both.map(|(fitted, built_in)| fitted + BUILT_IN_WEIGHT * built_in)
        .collect()
}
