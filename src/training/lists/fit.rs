//! Fits a network by Adam, on the softmax over each example's candidates. With few examples it stays near where it started.

use super::example::Example;
use crate::data::mix;
use crate::kernels::{UNITS, Units, backward, dot, forward, level};
use crate::model::{Network, of_columns};
use crate::training::Observer;

const BATCH: usize = 32;
/// Passes over the examples, within these bounds on the number of steps.
const EPOCHS: usize = 8;
const FEWEST_STEPS: usize = 100;
const MOST_STEPS: usize = 1500;
const RATE: f32 = 0.02;
/// Examples' worth of pull: of the linear weights toward the built-in ones, and of the hidden ones toward zero.
const LINEAR_PULL: f32 = 10.0;
const HIDDEN_PULL: f32 = 30.0;
/// Candidates with a smaller slope than this are left out of the hidden layer's gradient.
const LEAST_SLOPE: f32 = 2e-4;
/// Examples that the features' means and ranges are taken from.
const SAMPLED_EXAMPLES: usize = 1000;

/// How each feature is distributed. Fitting works on `(value − mean) / scale`.
struct FeatureStatistics {
    means: Vec<f32>,
    scales: Vec<f32>,
    lowest: Vec<f32>,
    highest: Vec<f32>,
    mean_weight: f32,
}

impl FeatureStatistics {
    fn of(examples: &[&Example], width: usize) -> FeatureStatistics {
        let mut sums = vec![(0.0, 0.0); width];
        let mut lowest = vec![f32::MAX; width];
        let mut highest = vec![f32::MIN; width];
        let mut rows = 0.0;
        for example in examples
            .iter()
            .step_by(examples.len() / SAMPLED_EXAMPLES + 1)
        {
            for absent in (0..width).filter(|at| !example.columns.contains(at)) {
                lowest[absent] = lowest[absent].min(0.0);
                highest[absent] = highest[absent].max(0.0);
            }
            for row in example.features().rows() {
                rows += 1.0;
                for (&at, &value) in example.columns.iter().zip(row) {
                    sums[at].0 += f64::from(value);
                    sums[at].1 += f64::from(value * value);
                    lowest[at] = lowest[at].min(value);
                    highest[at] = highest[at].max(value);
                }
            }
        }
        let deviation = |&(sum, squares): &(f64, f64)| {
            (squares / rows - (sum / rows).powi(2)).max(0.0).sqrt() as f32
        };
        FeatureStatistics {
            means: sums.iter().map(|sums| (sums.0 / rows) as f32).collect(),
            scales: sums.iter().map(|sums| deviation(sums) + 0.1).collect(),
            lowest,
            highest,
            mean_weight: examples.iter().map(|it| it.weight).sum::<f32>() / examples.len() as f32,
        }
    }
}

/// A network's numbers in one list: the hidden weights, the bias, the output weights and the linear ones.
#[derive(Clone)]
struct Parameters(Vec<f32>);

struct Split<'a> {
    hidden: &'a mut [Units],
    bias: &'a mut Units,
    output: &'a mut Units,
    linear: &'a mut [f32],
}

impl Parameters {
    fn zeros(width: usize) -> Parameters {
        Parameters(vec![0.0; (width + 2) * UNITS + width])
    }

    fn split(&mut self) -> Split<'_> {
        let width = (self.0.len() - 2 * UNITS) / (UNITS + 1);
        let (units, linear) = self.0.split_at_mut((width + 2) * UNITS);
        let [hidden @ .., bias, output] = units.as_chunks_mut::<UNITS>().0 else {
            unreachable!("there are two rows and more")
        };
        Split {
            hidden,
            bias,
            output,
            linear,
        }
    }
}

/// How a network is to be fitted.
#[derive(Clone, Copy)]
pub struct Fitting<'a> {
    /// The built-in weights, which are linear.
    pub start: &'a Network,
    /// Scales the number of steps.
    pub effort: f32,
    pub seed: u64,
    pub observer: &'a dyn Observer,
}

impl Fitting<'_> {
    /// With no example to learn from, the result is `start`.
    pub fn fit<'e>(self, examples: impl Iterator<Item = &'e Example>) -> Network {
        fit(
            &Vec::from_iter(examples.filter(|it| it.has_relevant())),
            self,
        )
    }
}

fn fit(examples: &[&Example], fitting: Fitting) -> Network {
    let Fitting {
        start,
        effort,
        seed,
        observer,
    } = fitting;
    if examples.is_empty() {
        return start.clone();
    }
    let width = start.linear.len();
    let statistics = FeatureStatistics::of(examples, width);

    let mut anchor = Parameters::zeros(width);
    let mut pulls = Parameters(vec![HIDDEN_PULL / examples.len() as f32; anchor.0.len()]);
    pulls.split().bias.fill(0.0);
    pulls
        .split()
        .linear
        .fill(LINEAR_PULL / examples.len() as f32);
    for ((anchor, weight), scale) in anchor
        .split()
        .linear
        .iter_mut()
        .zip(&start.linear)
        .zip(&statistics.scales)
    {
        *anchor = weight * scale;
    }
    let mut weights = anchor.clone();
    for (at, weight) in (0..).zip(weights.split().hidden.as_flattened_mut()) {
        *weight = mix(mix(seed) ^ at) as i32 as f32 / i32::MAX as f32 * (3.0 / width as f32).sqrt();
    }

    let steps = ((EPOCHS * examples.len() / BATCH).clamp(FEWEST_STEPS, MOST_STEPS) as f32 * effort)
        as usize;
    let mut gradient = Parameters::zeros(width);
    let mut moments = vec![(0.0, 0.0); anchor.0.len()];
    let mut features = Vec::new();
    let mut draws = shuffled_passes(examples.len(), seed);
    for step in (1..=steps).take_while(|_| !observer.canceled()) {
        gradient.0.fill(0.0);
        for example in draws.by_ref().take(BATCH).map(|at| examples[at]) {
            add_example(
                &weights.split(),
                &statistics,
                example,
                &mut features,
                &mut gradient.split(),
            );
        }
        let rate = RATE * (1.0 - step as f32 / steps as f32) / (1.0 - 0.9_f32.powi(step as i32));
        let unbias = 1.0 / (1.0 - 0.99_f32.powi(step as i32));
        for (at, (first, second)) in moments.iter_mut().enumerate() {
            let slope =
                gradient.0[at] / BATCH as f32 + pulls.0[at] * (weights.0[at] - anchor.0[at]);
            *first += 0.1 * (slope - *first);
            *second += 0.01 * (slope * slope - *second);
            weights.0[at] -= rate * *first / (f32::sqrt(*second * unbias) + 1e-4);
        }
    }
    if weights.0.iter().all(|weight| weight.abs() < 1e6) {
        in_raw_units(weights.split(), statistics, start.features.clone())
    } else {
        start.clone()
    }
}

/// The numbers below `count` again and again, in a new order each time. Drawing them independently would weigh some
/// examples more than others, and make the network depend more on the seed.
fn shuffled_passes(count: usize, seed: u64) -> impl Iterator<Item = usize> {
    (0..).flat_map(move |pass: u64| {
        let salt = mix(seed.wrapping_add(pass * count as u64));
        let mut order = Vec::from_iter(0..count);
        order.sort_by_cached_key(|&at| mix(salt ^ at as u64));
        order
    })
}

/// Adds one example's gradient. It is worked out for the example's own columns, since the other features are the same
/// for all candidates and so act as a bias. `features` is working memory.
fn add_example(
    weights: &Split,
    statistics: &FeatureStatistics,
    example: &Example,
    features: &mut Vec<f32>,
    gradient: &mut Split,
) {
    let FeatureStatistics { means, scales, .. } = statistics;
    let columns = &example.columns;
    example.unpack(
        &of_columns(means, columns),
        &of_columns(scales, columns),
        features,
    );
    let absent =
        (0..means.len()).filter(|at| means[*at] != 0.0 && columns.binary_search(at).is_err());
    let absent: Vec<(usize, f32)> = absent.map(|at| (at, -means[at] / scales[at])).collect();
    let mut bias = *weights.bias;
    for &(at, value) in &absent {
        add_scaled(&mut bias, value, &weights.hidden[at]);
    }
    let own_weights = Split {
        hidden: &mut of_columns(weights.hidden, columns),
        bias: &mut bias,
        output: &mut { *weights.output },
        linear: &mut of_columns(weights.linear, columns),
    };
    let mut own_gradient = Parameters::zeros(columns.len());
    let mut own = own_gradient.split();
    add_gradient(&own_weights, features, &example.is_relevant, &mut own);

    let weight = example.weight / statistics.mean_weight;
    add_scaled(gradient.bias, weight, own.bias);
    add_scaled(gradient.output, weight, own.output);
    for (column, &at) in columns.iter().enumerate() {
        add_scaled(&mut gradient.hidden[at], weight, &own.hidden[column]);
        gradient.linear[at] += weight * own.linear[column];
    }
    for (at, value) in absent {
        add_scaled(&mut gradient.hidden[at], weight * value, own.bias);
    }
}

#[inline(always)]
fn add_scaled(sums: &mut Units, factor: f32, values: &Units) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

fn add_gradient(weights: &Split, features: &[f32], is_relevant: &[bool], gradient: &mut Split) {
    let rows = || features.chunks_exact(weights.linear.len());
    let mut units = Vec::with_capacity(is_relevant.len());
    forward(level(), features, weights.hidden, weights.bias, &mut units);
    units
        .as_flattened_mut()
        .iter_mut()
        .for_each(|unit| *unit = unit.max(0.0));
    let mut chances: Vec<f32> = rows()
        .zip(&units)
        .map(|(row, units)| dot(row, weights.linear) + dot(units, weights.output))
        .collect();
    let highest = chances.iter().copied().fold(f32::MIN, f32::max);
    chances
        .iter_mut()
        .for_each(|chance| *chance = (*chance - highest).max(-40.0).exp());
    let total: f32 = chances.iter().sum();
    let relevant_count = is_relevant
        .iter()
        .filter(|&&is_relevant| is_relevant)
        .count() as f32;

    for (((row, units), chance), &is_relevant) in rows().zip(&units).zip(chances).zip(is_relevant) {
        let slope = chance / total - f32::from(is_relevant) / relevant_count;
        gradient
            .linear
            .iter_mut()
            .zip(row)
            .for_each(|(sum, value)| *sum += slope * value);
        gradient
            .output
            .iter_mut()
            .zip(units)
            .for_each(|(sum, unit)| *sum += slope * unit);
        if slope.abs() >= LEAST_SLOPE {
            let slopes: Units = std::array::from_fn(|at| {
                if units[at] > 0.0 {
                    slope * weights.output[at]
                } else {
                    0.0
                }
            });
            gradient
                .bias
                .iter_mut()
                .zip(slopes)
                .for_each(|(sum, slope)| *sum += slope);
            backward(level(), row, &slopes, gradient.hidden);
        }
    }
}

/// The same function of the features as they come.
fn in_raw_units(
    weights: Split,
    statistics: FeatureStatistics,
    features: Vec<&'static str>,
) -> Network {
    let mut bias = *weights.bias;
    for (at, hidden) in weights.hidden.iter_mut().enumerate() {
        weights.linear[at] /= statistics.scales[at];
        for (weight, bias) in hidden.iter_mut().zip(&mut bias) {
            *weight /= statistics.scales[at];
            *bias -= *weight * statistics.means[at];
        }
    }
    Network {
        features,
        linear: weights.linear.to_vec(),
        lowest: statistics.lowest,
        highest: statistics.highest,
        hidden: weights.hidden.to_vec(),
        bias,
        output: *weights.output,
    }
}
