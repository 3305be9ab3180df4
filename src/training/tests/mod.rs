//! What training promises, for every algorithm and any ratings.

mod contract;
mod refreshing;
mod stored;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::evaluation::Experiment;
use super::*;
use crate::model::Model;
use crate::ratings::{Batch, Dataset, Timestamp};

type Row = (String, String, f64);

/// About `share` of a matrix of rank 2 plus biases, around 3, with noise of standard deviation 0.29.
fn planted(users: usize, items: usize, share: f64) -> Vec<Row> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    let mut side = |rows| -> Vec<[f64; 3]> {
        (0..rows).map(|_| [(); 3].map(|()| random.random_range(-1.0..1.0))).collect()
    };
    let (users, items) = (side(users), side(items));
    let mut rows = Vec::new();
    for (user, p) in users.iter().enumerate() {
        for (item, q) in items.iter().enumerate() {
            let truth = 3.0 + 1.5 * (p[0] * q[0] + p[1] * q[1]) + 0.3 * (p[2] + q[2]);
            if random.random_bool(share) {
                rows.push((format!("u{user}"), format!("i{item}"), truth + random.random_range(-0.5..0.5)));
            }
        }
    }
    rows
}

fn batch<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Batch {
    let mut batch = Batch::default();
    rows.into_iter().for_each(|(user, item, value)| batch.push(user, item, *value, Timestamp::UNSET));
    batch
}

fn dataset(rows: &[Row]) -> Dataset {
    Dataset::from_batch(batch(rows))
}

fn options(algorithm: Algorithm) -> Options {
    Options { algorithm, factors: 5, ranking: false, ..Options::default() }
}

fn trained(dataset: &Dataset, options: &Options) -> Model {
    train(dataset, options, &()).unwrap()
}

/// The rating and its error bar, as the service would predict them before clipping.
fn predict(model: &Model, dataset: &Dataset, user: &str, item: &str) -> (f64, f64) {
    let key = dataset.user_key(user);
    let history = key.and_then(|key| dataset.user(key)).map(|user| user.history.clone()).unwrap_or_default();
    let prediction = model.predictor.predict(&model.predictor.taste(key, &history), dataset.item_key(item));
    (prediction.rating, prediction.stddev)
}
