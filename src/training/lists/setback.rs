//! Whether a new model's lists are clearly worse than the served model's, which keeps it from being published.

use super::significance::{leads, mean};

/// Lists are clearly worse at this share of the other's NDCG, by this many standard errors.
const WORSE_RATIO: f64 = 0.8;
const WORSE_MARGIN: f64 = 3.0;

/// The mean NDCG@10 of two models on the same queries.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Setback {
    pub served: f64,
    pub candidate: f64,
    /// Whether the queries were those of the product page, and not of personal lists.
    pub is_of_together: bool,
}

impl Setback {
    /// `Some` if the candidate is clearly worse. Each query has the served model's score, if it was asked, and the candidate's.
    pub fn among(
        scores: impl Iterator<Item = (Option<f64>, f64)>,
        is_of_together: bool,
    ) -> Option<Setback> {
        let compared = scores.filter_map(|(served, own)| Some((served?, own)));
        let (served, own): (Vec<f64>, Vec<f64>) = compared.unzip();
        let setback = Setback {
            served: mean(&served),
            candidate: mean(&own),
            is_of_together,
        };
        (setback.candidate < WORSE_RATIO * setback.served && leads(&served, &own, WORSE_MARGIN))
            .then_some(setback)
    }
}
