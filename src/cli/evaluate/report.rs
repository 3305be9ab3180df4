//! What `evaluate` prints.

use serde::Serialize;

use crate::cli::terminal::{Align, grouped, table};
use crate::training::evaluation::Score;
use crate::training::{Algorithm, Epoch, StageReport};

#[derive(Serialize)]
pub struct Report {
    pub results: Vec<Outcome>,
    pub baselines: Vec<Baseline>,
    pub popularity_ndcg_at_10: Option<f64>,
    pub users: usize,
    pub items: usize,
    /// The validation ratings are among them.
    pub train_ratings: u64,
    pub test_ratings: usize,
}

#[derive(Serialize)]
pub struct Outcome {
    pub algorithm: Algorithm,
    #[serde(flatten)]
    pub score: Score,
    pub ndcg_at_10: Option<f64>,
    pub train_seconds: f64,
    pub stages: Vec<StageReport>,
    pub history: Vec<Epoch>,
}

#[derive(Serialize)]
pub struct Baseline {
    pub name: &'static str,
    #[serde(flatten)]
    pub score: Score,
}

impl Report {
    pub fn table(&self) -> String {
        let row = |name: &str, score: Option<Score>, ndcg: Option<f64>, seconds: Option<f64>| {
            let figure =
                |value: Option<f64>, digits| value.map_or(String::new(), |value| format!("{value:.digits$}"));
            let (rmse, mae) = score.map(|score| (score.rmse, score.mae)).unzip();
            [name.replace('_', " "), figure(rmse, 4), figure(mae, 4), figure(ndcg, 4), figure(seconds, 1)]
        };
        let mut rows = vec![["model", "RMSE", "MAE", "NDCG@10", "seconds"].map(String::from)];
        rows.extend(
            self.baselines.iter().map(|baseline| row(baseline.name, Some(baseline.score), None, None)),
        );
        rows.extend(self.popularity_ndcg_at_10.map(|ndcg| row("popularity", None, Some(ndcg), None)));
        rows.extend(self.results.iter().map(|result| {
            row(result.algorithm.name(), Some(result.score), result.ndcg_at_10, Some(result.train_seconds))
        }));
        let [users, items, train, test] =
            [self.users as u64, self.items as u64, self.train_ratings, self.test_ratings as u64].map(grouped);
        let table = table([Align::Left, Align::Right, Align::Right, Align::Right, Align::Right], rows);
        format!(
            "Trained on {train} ratings of {items} items by {users} users; tested on {test} others.\n\n{table}"
        )
    }
}
