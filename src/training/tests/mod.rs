//! What training promises, for every algorithm and any ratings.

mod contract;
mod incremental;
mod refreshing;
mod sizing;
mod stored;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::evaluation::Experiment;
use super::*;
use crate::data::{Batch, Dataset, Timestamp};
use crate::model::Trained;
use crate::recommend::MODEL_SCHEMA;

type Row = (String, String, f64);

/// About `share` of a matrix of rank 2 plus biases, around 3, with noise of standard deviation 0.29.
fn planted(users: usize, items: usize, share: f64) -> Vec<Row> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    let mut side = |rows| -> Vec<[f64; 3]> {
        (0..rows)
            .map(|_| [(); 3].map(|()| random.random_range(-1.0..1.0)))
            .collect()
    };
    let users = side(users);
    let items = side(items);
    let mut rows = Vec::new();
    for (user, p) in users.iter().enumerate() {
        for (item, q) in items.iter().enumerate() {
            let truth = 3.0 + 1.5 * (p[0] * q[0] + p[1] * q[1]) + 0.3 * (p[2] + q[2]);
            if random.random_bool(share) {
                rows.push((
                    format!("u{user}"),
                    format!("i{item}"),
                    truth + random.random_range(-0.5..0.5),
                ));
            }
        }
    }
    rows
}

fn batch<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Batch {
    let mut batch = Batch::default();
    rows.into_iter()
        .for_each(|(user, item, value)| batch.push(user, item, *value, Timestamp::UNSET));
    batch
}

fn dataset(rows: &[Row]) -> Dataset {
    Dataset::from_ratings(Default::default(), batch(rows))
}

fn options(algorithm: Algorithm) -> Options {
    Options {
        algorithm,
        factors: FactorCount::Fixed(5),
        ranking: false,
        ..Options::default()
    }
}

pub fn afresh(
    dataset: &Dataset,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Trained, TrainError> {
    Ok(train(dataset, Start::Afresh(None), options, observer)?.trained)
}

pub fn refine(
    dataset: &Dataset,
    served: &Trained,
    epochs: Option<u32>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Trained, TrainError> {
    Ok(train(
        dataset,
        Start::From(served.clone(), epochs),
        options,
        observer,
    )?
    .trained)
}

fn trained(dataset: &Dataset, options: &Options) -> Trained {
    afresh(dataset, options, &()).unwrap()
}

/// The rating and its error bar, as the service would predict them before clipping.
fn predict(model: &Trained, dataset: &Dataset, user: &str, item: &str) -> (f64, f64) {
    let key = dataset.user_key(user);
    let history = dataset.history_of(user).ratings;
    let prediction = model.predictor().predict(
        &model.predictor().user_row(key, history),
        dataset.item_key(item),
    );
    (prediction.rating, prediction.stddev)
}
