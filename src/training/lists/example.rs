//! A training example for the blend: the candidates of one holdout query, and which of them the user went on to pick.

use super::ndcg::ndcg;
use crate::data::ItemKey;
use crate::kernels::TopN;
use crate::model::{FeatureRows, Network};
use crate::recommend::Candidates;

/// One query's candidates, with each feature rounded to a byte so that thousands of examples fit in memory.
pub struct Example {
    /// A row for each candidate, each feature as a step between its lowest and highest value in this example.
    levels: Vec<u8>,
    /// As in [`FeatureRows`]. There is a lowest value and a step for each.
    pub columns: Vec<usize>,
    lowest: Vec<f32>,
    steps: Vec<f32>,
    /// What a rule takes off each candidate's logit. Empty if none does.
    penalties: Vec<f32>,
    pub is_relevant: Vec<bool>,
    /// How many items were relevant, including those that no source named.
    relevant_count: usize,
    /// What it counts in a fit, relative to the others.
    pub weight: f32,
}

impl Example {
    /// `relevant` must be sorted.
    pub fn new(candidates: Candidates, penalties: Vec<f32>, relevant: &[ItemKey]) -> Example {
        let FeatureRows { columns, values } = candidates.features;
        let width = columns.len();
        let mut lowest = values
            .get(..width)
            .map_or(vec![0.0; width], <[f32]>::to_vec);
        let mut highest = lowest.clone();
        for row in values.chunks_exact(width) {
            for ((lowest, highest), &value) in lowest.iter_mut().zip(&mut highest).zip(row) {
                *lowest = lowest.min(value);
                *highest = highest.max(value);
            }
        }
        let steps: Vec<f32> = lowest
            .iter()
            .zip(highest)
            .map(|(lowest, highest)| (highest - lowest) / 255.0)
            .collect();
        let mut levels = Vec::with_capacity(values.len());
        for row in values.chunks_exact(width) {
            levels.extend(
                row.iter()
                    .zip(&lowest)
                    .zip(&steps)
                    .map(|((value, lowest), step)| ((value - lowest) / step + 0.5) as u8),
            );
        }
        let is_relevant = candidates
            .items
            .iter()
            .map(|item| relevant.binary_search(&item.key).is_ok())
            .collect();
        Example {
            levels,
            columns,
            lowest,
            steps,
            penalties,
            is_relevant,
            relevant_count: relevant.len(),
            weight: 1.0,
        }
    }

    pub fn has_penalties(&self) -> bool {
        !self.penalties.is_empty()
    }

    /// Whether there is anything to learn from it.
    pub fn has_relevant(&self) -> bool {
        self.is_relevant.contains(&true)
    }

    /// Makes the example count in a fit as it does in NDCG, which gains more from a query with many relevant items.
    pub fn weighted_as_in_ndcg(self) -> Example {
        let found = self.is_relevant.iter().filter(|&&it| it).count();
        Example {
            weight: found as f32 * ndcg(&[true], self.relevant_count, 10) as f32,
            ..self
        }
    }

    /// Replaces `features` with the candidates', each as `(value − mean) / scale`. There is a mean and a scale for
    /// each of the example's columns.
    pub fn unpack(&self, means: &[f32], scales: &[f32], features: &mut Vec<f32>) {
        let width = self.steps.len();
        let offsets: Vec<f32> = (0..width)
            .map(|at| (self.lowest[at] - means[at]) / scales[at])
            .collect();
        let steps: Vec<f32> = (0..width).map(|at| self.steps[at] / scales[at]).collect();
        features.resize(self.levels.len(), 0.0);
        for (row, levels) in features
            .chunks_exact_mut(width)
            .zip(self.levels.chunks_exact(width))
        {
            for (((value, &level), offset), step) in
                row.iter_mut().zip(levels).zip(&offsets).zip(&steps)
            {
                *value = offset + step * f32::from(level);
            }
        }
    }

    pub fn features(&self) -> FeatureRows {
        let mut features = Vec::new();
        self.unpack(
            &vec![0.0; self.steps.len()],
            &vec![1.0; self.steps.len()],
            &mut features,
        );
        FeatureRows {
            columns: self.columns.clone(),
            values: features,
        }
    }

    /// NDCG@10 of the candidates in the network's order.
    pub fn ndcg(&self, network: &Network) -> f64 {
        self.ndcg_with_penalties(network, 0.0)
    }

    /// NDCG@10 after `severity` times each candidate's penalty is taken off its logit.
    pub fn ndcg_with_penalties(&self, network: &Network, severity: f32) -> f64 {
        let mut logits = network.logits(&self.features());
        for (logit, penalty) in logits.iter_mut().zip(&self.penalties) {
            *logit -= severity * penalty;
        }
        let mut best = TopN::new(10);
        for (place, logit) in logits.into_iter().enumerate() {
            best.offer(logit.into(), place);
        }
        let hits: Vec<bool> = best
            .into_sorted()
            .into_iter()
            .map(|(_, place)| self.is_relevant[place])
            .collect();
        ndcg(&hits, self.relevant_count, 10)
    }
}

#[cfg(test)]
impl Example {
    /// Its one feature falls by 0.1 from each candidate to the next, and the first is the relevant one.
    pub fn descending(penalties: Vec<f32>) -> Example {
        Example {
            levels: (0..penalties.len() as u8).rev().collect(),
            columns: vec![0],
            lowest: vec![0.0],
            steps: vec![0.1],
            is_relevant: (0..penalties.len()).map(|place| place == 0).collect(),
            penalties,
            relevant_count: 1,
            weight: 1.0,
        }
    }
}
