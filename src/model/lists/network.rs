//! The small network that orders a list's candidates: a linear term, and one hidden layer.

use crate::kernels::{UNITS, Units, dot, forward, level};

/// Its inputs are named features. Every network in memory has today's features in today's order, since a stored
/// one is rearranged as it is read.
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    /// The name of each input, such as `trends.share_hour`.
    pub features: Vec<&'static str>,
    /// One for each feature, as are `lowest`, `highest` and `hidden`.
    pub linear: Vec<f32>,
    /// The hidden layer sees no feature beyond the range that it was fitted on, where it could say anything.
    pub lowest: Vec<f32>,
    pub highest: Vec<f32>,
    pub hidden: Vec<Units>,
    pub bias: Units,
    pub output: Units,
}

/// The features of some candidates. Most sites have no use for most sources, so only some features have a column, and
/// the others are zero.
#[derive(Debug, Clone, Default)]
pub struct FeatureRows {
    /// For each column, its feature's place among the network's. They rise, and there is at least one.
    pub columns: Vec<usize>,
    /// A row for each candidate.
    pub values: Vec<f32>,
}

impl FeatureRows {
    /// Rows with a column for each of the first `width` features.
    pub fn whole(width: usize, values: Vec<f32>) -> FeatureRows {
        FeatureRows {
            columns: (0..width).collect(),
            values,
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks_exact(self.columns.len())
    }
}

/// The entries of a list with one for each feature that belong to these columns.
pub fn of_columns<T: Copy>(all: &[T], columns: &[usize]) -> Vec<T> {
    columns.iter().map(|&column| all[column]).collect()
}

impl Network {
    /// A network that only adds up the features, each times its weight.
    pub fn linear(weights: impl IntoIterator<Item = (&'static str, f32)>) -> Network {
        let (features, weights): (Vec<_>, Vec<_>) = weights.into_iter().unzip();
        Network {
            features,
            lowest: vec![0.0; weights.len()],
            highest: vec![0.0; weights.len()],
            hidden: vec![[0.0; UNITS]; weights.len()],
            bias: [0.0; UNITS],
            output: [0.0; UNITS],
            linear: weights,
        }
    }

    /// For each row, the logarithm of the chance that it is picked, up to a constant.
    pub fn logits(&self, features: &FeatureRows) -> Vec<f32> {
        let FeatureRows { columns, values } = features;
        let [linear, lowest, highest] =
            [&self.linear, &self.lowest, &self.highest].map(|all| of_columns(all, columns));
        let finite = |logit: f32| if logit.is_finite() { logit } else { 0.0 };
        if self.output == [0.0; UNITS] {
            return features
                .rows()
                .map(|row| finite(dot(row, &linear)))
                .collect();
        }
        let mut clamped = values.clone();
        for row in clamped.chunks_exact_mut(columns.len()) {
            for ((value, &lowest), &highest) in row.iter_mut().zip(&lowest).zip(&highest) {
                *value = clamp(*value, lowest, highest);
            }
        }
        let mut bias = self.bias;
        for absent in (0..self.features.len()).filter(|it| columns.binary_search(it).is_err()) {
            let value = clamp(0.0, self.lowest[absent], self.highest[absent]);
            for (bias, weight) in bias.iter_mut().zip(self.hidden[absent]) {
                *bias += value * weight;
            }
        }
        let mut sums = Vec::with_capacity(values.len() / columns.len());
        forward(
            level(),
            &clamped,
            &of_columns(&self.hidden, columns),
            &bias,
            &mut sums,
        );
        let logit = |(row, sums): (&[f32], Units)| {
            finite(dot(row, &linear) + dot(&sums.map(|sum| sum.max(0.0)), &self.output))
        };
        features.rows().zip(sums).map(logit).collect()
    }
}

/// Unlike [`f32::clamp`], it does not panic on the crossed bounds that a damaged file may hold.
#[inline(always)]
fn clamp(value: f32, lowest: f32, highest: f32) -> f32 {
    let raised = if value < lowest { lowest } else { value };
    if raised > highest { highest } else { raised }
}
