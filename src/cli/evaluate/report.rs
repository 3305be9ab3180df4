//! What `evaluate` prints.

use serde::Serialize;

use crate::cli::terminal::{Align, grouped, table};
use crate::training::evaluation::Score;
use crate::training::{Algorithm, Epoch, StageReport};

#[derive(Default, Serialize)]
pub struct Report {
    pub results: Vec<AlgorithmScore>,
    pub baselines: Vec<BaselineScore>,
    pub popularity_ndcg_at_10: Option<f64>,
    /// Only in a replay.
    pub trending_ndcg_at_10: Option<f64>,
    /// Of the product page, and of plain counting there. Only in a replay with enough baskets.
    pub together_ndcg_at_10: Option<f64>,
    pub counting_ndcg_at_10: Option<f64>,
    /// How many lists a replay asked for. Null where lists were scored on the test ratings, or not at all.
    pub replayed_lists: Option<usize>,
    pub users: usize,
    pub items: usize,
    /// The validation ratings are among them.
    pub train_ratings: u64,
    pub test_ratings: usize,
    pub events: u64,
}

#[derive(Serialize)]
pub struct AlgorithmScore {
    pub algorithm: Algorithm,
    /// Null for events.
    pub rmse: Option<f64>,
    pub mae: Option<f64>,
    pub ndcg_at_10: Option<f64>,
    /// The share of all items that stood in at least one of the top tens.
    pub coverage: Option<f64>,
    pub train_seconds: f64,
    pub stages: Vec<StageReport>,
    pub history: Vec<Epoch>,
}

#[derive(Serialize)]
pub struct BaselineScore {
    pub name: &'static str,
    #[serde(flatten)]
    pub score: Score,
}

impl Report {
    pub fn table(&self) -> String {
        let row = |name: &str, figures: [Option<f64>; 5]| {
            let mut cells = figures
                .into_iter()
                .zip([4, 4, 4, 3, 1])
                .map(|(value, digits)| value.map(|value| format!("{value:.digits$}")));
            std::array::from_fn(|at| {
                if at == 0 {
                    name.replace('_', " ")
                } else {
                    cells.next().flatten().unwrap_or_default()
                }
            })
        };
        let mut rows =
            vec![["model", "RMSE", "MAE", "NDCG@10", "coverage", "seconds"].map(String::from)];
        for BaselineScore { name, score } in &self.baselines {
            rows.push(row(
                name,
                [Some(score.rmse), Some(score.mae), None, None, None],
            ));
        }
        for (name, ndcg) in [
            ("popularity", self.popularity_ndcg_at_10),
            ("trending", self.trending_ndcg_at_10),
        ] {
            if ndcg.is_some() {
                rows.push(row(name, [None, None, ndcg, None, None]));
            }
        }
        for result in &self.results {
            let name = if self.events > 0 {
                "swarmrec"
            } else {
                result.algorithm.name()
            };
            rows.push(row(
                name,
                [
                    result.rmse,
                    result.mae,
                    result.ndcg_at_10,
                    result.coverage,
                    Some(result.train_seconds),
                ],
            ));
        }
        let mut alignment = [Align::Right; 6];
        alignment[0] = Align::Left;
        format!(
            "{}\n\n{}{}",
            self.introduction(),
            table(alignment, rows),
            self.product_page()
        )
    }

    /// A second table, or nothing.
    fn product_page(&self) -> String {
        let Some((together, counting)) = self.together_ndcg_at_10.zip(self.counting_ndcg_at_10)
        else {
            return String::new();
        };
        let rows = vec![
            ["product page".into(), "NDCG@10".into()],
            ["counting".into(), format!("{counting:.4}")],
            ["together".into(), format!("{together:.4}")],
        ];
        format!(
            "\nGiven one item of a later order or sitting, name the others. Together holds best sellers back, which\ncan cost it some hits:\n\n{}",
            table([Align::Left, Align::Right], rows)
        )
    }

    fn introduction(&self) -> String {
        let users = grouped(self.users as u64);
        let items = grouped(self.items as u64);
        let mut text = if self.events > 0 {
            format!(
                "Read {} events for {items} items by {users} users.",
                grouped(self.events)
            )
        } else {
            let test = grouped(self.test_ratings as u64);
            format!(
                "Trained on {} ratings of {items} items by {users} users; tested on {test} others.",
                grouped(self.train_ratings)
            )
        };
        if let Some(lists) = self.replayed_lists {
            text += &format!(
                "\nFor lists, the newest part was replayed in time order, with a top ten before each of {} picks.",
                grouped(lists as u64)
            );
        } else if self.events > 0 {
            text += "\nThey have no times to replay, so lists were scored on a tenth of them, held out at random.";
        }
        text
    }
}
