//! Scoring lists as a live site would see them: trained once on the past, and asked just before each later pick.

use super::lists::{
    Holdout, ListScore, QueryLimits, TogetherScore, mean, ndcg_of_list, score_together,
};
use super::pipeline::{Start, train};
use super::{Observer, Options, TrainError};
use crate::data::{Dataset, FADING, Horizon};
use crate::model::Model;
use crate::recommend::Recommender;

const QUERIES: QueryLimits = QueryLimits {
    all: 4000,
    of_a_user: 20,
    future_one_in: 10,
};
/// Fewer than this measure nothing.
const FEWEST_QUERIES: usize = 20;

pub struct Replay(Holdout);

/// NDCG@10, where a hit is an item that the user picks next and has not had before.
#[derive(Debug, Clone, Copy)]
pub struct ReplayScore {
    pub questions: usize,
    pub own: ListScore,
    /// Of what most people have ever chosen.
    pub popular: f64,
    /// Of what most have chosen lately, at the horizon that did best.
    pub trending: f64,
    /// Of the product page. `None` if there were too few baskets.
    pub together: Option<TogetherScore>,
}

impl Replay {
    /// `None` for data without times, or with too little of it.
    pub fn of(dataset: &Dataset) -> Option<Replay> {
        Holdout::by_time(&dataset.for_list_training(), QUERIES)
            .filter(|holdout| holdout.queries.len() >= FEWEST_QUERIES)
            .map(Replay)
    }

    pub fn run(
        &self,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<(Model, ReplayScore), TrainError> {
        let holdout = &self.0;
        let model = train(&holdout.past, Start::Afresh(None), options, observer)?
            .trained
            .model;
        let results = holdout.replay(&holdout.queries, observer, |_, query, dataset| {
            let recommender = Recommender::new(dataset, Some(&model));
            let request = query.request(dataset);
            let plain =
                |horizon| ndcg_of_list(recommender.most_chosen(&request, horizon), &query.relevant);
            (
                ListScore::ask(recommender, &request, &query.relevant),
                Horizon::ALL.map(plain),
            )
        })?;
        let (lists, plain): (Vec<_>, Vec<_>) = results.into_iter().unzip();
        let plain = |horizon: Horizon| {
            mean(
                &plain
                    .iter()
                    .map(|gains| gains[horizon as usize])
                    .collect::<Vec<_>>(),
            )
        };
        let score = ReplayScore {
            questions: lists.len(),
            own: ListScore::of(&holdout.past, &lists),
            together: score_together(holdout, &model, QUERIES, observer)?,
            popular: plain(Horizon::Ever),
            trending: Horizon::ALL[..FADING]
                .iter()
                .map(|&horizon| plain(horizon))
                .fold(0.0, f64::max),
        };
        Ok((model, score))
    }
}
