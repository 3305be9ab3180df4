//! Fits the blends of personal lists by running the holdout's queries through the code that serves, and measures how well they do.

use rayon::prelude::*;

use super::cross_validation::{FEWEST_EXAMPLES, Fold, Validated, fit_and_validate};
use super::dislike_discount;
use super::example::Example;
use super::fit::Fitting;
use super::holdout::{Holdout, HoldoutQuery};
use super::ndcg::ndcg_of_list;
use super::setback::Setback;
use super::significance::mean;
use crate::data::{Dataset, Horizon, mix};
use crate::model::{Blends, Network, Predictor, Ranker};
use crate::recommend::{CandidateLimits, ListRequest, Recommender, SOURCES};
use crate::training::{Observer, TrainError};

/// Where real strangers are fewer than this, other queries are also put as if nothing were known of their user.
const WANTED_STRANGERS: usize = 800;
/// Up to this many queries are also put to the served model.
const COMPARED_QUERIES: usize = 2000;
const TREND_HORIZONS: [Horizon; 4] = [Horizon::Hour, Horizon::Day, Horizon::Week, Horizon::Month];
/// The share of the usual number of steps that the less important networks are fitted for.
const STRANGER_EFFORT: f32 = 0.5;
const REPEATS_EFFORT: f32 = 0.7;
/// How many more networks are fitted beside the main one, and for what share of its steps.
const SIBLINGS: u64 = 3;
const SIBLING_EFFORT: f32 = 0.5;
/// With this many examples the main network is fitted for twice as long. With fewer, that would only fit their noise.
const PLENTY_OF_EXAMPLES: usize = 2000;

/// NDCG@10 on each query about a user with a history.
pub struct ListQuality {
    pub own: Vec<f64>,
    pub popular: Vec<f64>,
    /// Their mean, for the one horizon of plain trends that did best.
    pub trending: Option<f64>,
}

/// The fitted blends, and how well they did on the holdout.
pub struct Blended {
    pub blends: Blends,
    pub quality: ListQuality,
    /// `Some` if the lists are clearly worse than the served model's.
    pub setback: Option<Setback>,
}

/// No part of either model may have seen the holdout's relevant items.
pub struct Blending<'a> {
    pub holdout: &'a Holdout,
    pub predictor: Option<&'a Predictor>,
    pub ranker: &'a Ranker,
    pub served: Option<&'a Ranker>,
    pub seed: u64,
    pub observer: &'a dyn Observer,
}

/// What came of one query.
#[derive(Default)]
struct QueryResult {
    /// `None` if the user had picked nothing yet.
    personal: Option<PersonalResult>,
    /// The example for the strangers' network, if the query gives one.
    stranger: Option<Example>,
}

/// The example of a user with a history, and the NDCG@10 of the lists that theirs is compared with.
struct PersonalResult {
    example: Example,
    fold: Fold,
    popular: f64,
    trending: [f64; TREND_HORIZONS.len()],
    /// `None` if the query was not put to the served model.
    served: Option<f64>,
}

impl Blending<'_> {
    /// Fits each of these blends. One that has too few examples, or that loses to the built-in weights, is left out.
    pub fn run(&self) -> Result<Blended, TrainError> {
        let results = self.run_queries()?;
        let mut blended = self.fit_and_compare(&results);
        // The examples are large, so these are freed before those of the repeats are made.
        drop(results);
        blended.blends.repeats = self.fit_repeats()?;
        Ok(blended)
    }

    fn run_queries(&self) -> Result<Vec<QueryResult>, TrainError> {
        let queries = &self.holdout.queries;
        let strangers = queries.iter().filter(|query| !query.is_known).count();
        let anonymous_one_in = queries
            .len()
            .checked_div(WANTED_STRANGERS.saturating_sub(strangers))
            .map(|step| step.max(1));
        self.holdout
            .replay(queries, self.observer, |place, query, dataset| {
                let also_anonymously = self.holdout.cut.is_some()
                    && anonymous_one_in.is_some_and(|step| place % step == 0);
                self.run_query(place, query, dataset, also_anonymously)
            })
    }

    fn run_query(
        &self,
        place: usize,
        query: &HoldoutQuery,
        dataset: &Dataset,
        also_anonymously: bool,
    ) -> QueryResult {
        let is_replay = self.holdout.cut.is_some();
        let recommender = self.recommender(dataset, self.ranker);
        let request = query.request(dataset);
        let Some(choice) = recommender.choice(&request) else {
            return QueryResult::default();
        };
        let has_picks = choice.has_picks;
        let example = Example::new(choice.candidates, choice.penalties, &query.relevant);
        if !has_picks {
            return QueryResult {
                personal: None,
                stranger: is_replay.then_some(example),
            };
        }
        let mut stranger = None;
        if also_anonymously {
            let anonymous = ListRequest {
                user: None,
                ..request.clone()
            };
            stranger = example_of(recommender, &anonymous, query);
        }
        let most_chosen =
            |horizon| ndcg_of_list(recommender.most_chosen(&request, horizon), &query.relevant);
        let compared_one_in = self.holdout.queries.len().div_ceil(COMPARED_QUERIES);
        let served = self
            .served
            .filter(|_| place.is_multiple_of(compared_one_in));
        let personal = PersonalResult {
            example,
            fold: Fold::of(request.user.as_deref().unwrap_or_default()),
            popular: most_chosen(Horizon::Ever),
            trending: TREND_HORIZONS
                .map(|horizon| if is_replay { most_chosen(horizon) } else { 0.0 }),
            served: served.and_then(|served| {
                let network = served.blends.unseen.as_ref().unwrap_or(self.built_in());
                Some(example_of(self.recommender(dataset, served), &request, query)?.ndcg(network))
            }),
        };
        QueryResult {
            personal: Some(personal),
            stranger,
        }
    }

    /// Fits the blends for new items and for strangers, and measures the first by cross-validation.
    fn fit_and_compare(&self, results: &[QueryResult]) -> Blended {
        let personal: Vec<&PersonalResult> = results
            .iter()
            .filter_map(|result| result.personal.as_ref())
            .collect();
        let strangers: Vec<&Example> = results
            .iter()
            .filter_map(|result| result.stranger.as_ref())
            .collect();
        let effort = if personal.len() >= PLENTY_OF_EXAMPLES {
            2.0
        } else {
            1.0
        };
        let with_folds = Vec::from_iter(personal.iter().map(|it| (&it.example, it.fold)));
        let examples: Vec<&Example> = personal.iter().map(|result| &result.example).collect();
        let fit_stranger = || {
            let fitting = self.fitting(self.built_in(), STRANGER_EFFORT);
            (strangers.len() >= FEWEST_EXAMPLES).then(|| fitting.fit(strangers.into_iter()))
        };
        let (validated, (siblings, stranger)) = rayon::join(
            || {
                fit_and_validate(
                    self.fitting(self.built_in(), effort),
                    &with_folds,
                    Example::ndcg,
                )
            },
            || rayon::join(|| self.fit_siblings(&examples, effort), fit_stranger),
        );
        let Validated {
            network: unseen,
            scores: own,
        } = validated;

        let dislike_discount =
            dislike_discount::choose(&examples, unseen.as_ref().unwrap_or(self.built_in()));
        let trending = (0..TREND_HORIZONS.len()).map(|horizon| {
            mean(&Vec::from_iter(
                personal.iter().map(|result| result.trending[horizon]),
            ))
        });
        Blended {
            blends: Blends {
                siblings: if unseen.is_some() {
                    siblings
                } else {
                    Vec::new()
                },
                unseen,
                stranger,
                dislike_discount,
                ..Blends::default()
            },
            setback: Setback::among(
                personal.iter().map(|it| it.served).zip(own.iter().copied()),
                false,
            ),
            quality: ListQuality {
                own,
                popular: personal.iter().map(|result| result.popular).collect(),
                trending: self.holdout.cut.and(trending.reduce(f64::max)),
            },
        }
    }

    /// A network depends on its random start, and the mean of several depends on it less. On large data the time that
    /// they would add to each list counts for more.
    fn fit_siblings(&self, examples: &[&Example], main_effort: f32) -> Vec<Network> {
        if examples.len() < FEWEST_EXAMPLES || CandidateLimits::is_large(&self.holdout.past) {
            return Vec::new();
        }
        let fit = |sibling: u64| {
            let fitting = self.fitting(self.built_in(), SIBLING_EFFORT * main_effort);
            Fitting {
                seed: mix(self.seed) ^ sibling,
                ..fitting
            }
            .fit(examples.iter().copied())
        };
        (0..SIBLINGS).into_par_iter().map(fit).collect()
    }

    /// `None` where too few people come back to an item.
    fn fit_repeats(&self) -> Result<Option<Network>, TrainError> {
        let mut queries = self.holdout.repeat_queries.clone();
        queries.retain(|query| query.is_known);
        if queries.iter().filter(|query| query.is_repeat).count() < FEWEST_EXAMPLES / 2 {
            return Ok(None);
        }
        let examples = self
            .holdout
            .replay(&queries, self.observer, |_, query, dataset| {
                let recommender = self.recommender(dataset, self.ranker);
                example_of(recommender, &query.request(dataset), query)
            })?;
        Ok(Some(
            self.fitting(self.built_in(), REPEATS_EFFORT)
                .fit(examples.iter().flatten()),
        ))
    }

    fn built_in(&self) -> &'static Network {
        SOURCES.built_in_blend(self.ranker.has_times)
    }

    pub fn fitting<'a>(&'a self, start: &'a Network, effort: f32) -> Fitting<'a> {
        Fitting {
            start,
            effort,
            seed: self.seed,
            observer: self.observer,
        }
    }

    pub fn recommender<'a>(&'a self, dataset: &'a Dataset, ranker: &'a Ranker) -> Recommender<'a> {
        Recommender {
            dataset,
            predictor: self.predictor,
            ranker: Some(ranker),
        }
    }
}

fn example_of(
    recommender: Recommender,
    request: &ListRequest,
    query: &HoldoutQuery,
) -> Option<Example> {
    let choice = recommender.choice(request)?;
    Some(Example::new(
        choice.candidates,
        choice.penalties,
        &query.relevant,
    ))
}
