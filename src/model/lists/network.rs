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

    /// For each row, the logarithm of the chance that it is picked, up to a constant. A row has one value for each
    /// of the network's features.
    pub fn logits(&self, values: &[f32]) -> Vec<f32> {
        let width = self.features.len();
        debug_assert!(values.len().is_multiple_of(width));
        let rows = || values.chunks_exact(width);
        let mut clamped = vec![0.0; values.len()];
        for (clamped, row) in clamped.chunks_exact_mut(width).zip(rows()) {
            let ranges = self.lowest.iter().zip(&self.highest);
            for ((clamped, &value), (&lowest, &highest)) in clamped.iter_mut().zip(row).zip(ranges)
            {
                let raised = if value < lowest { lowest } else { value };
                *clamped = if raised > highest { highest } else { raised };
            }
        }
        let mut sums = Vec::with_capacity(values.len() / width);
        forward(level(), &clamped, &self.hidden, &self.bias, &mut sums);
        let logit = |(row, sums): (&[f32], Units)| {
            let logit = dot(row, &self.linear) + dot(&sums.map(|sum| sum.max(0.0)), &self.output);
            if logit.is_finite() { logit } else { 0.0 }
        };
        rows().zip(sums).map(logit).collect()
    }
}
