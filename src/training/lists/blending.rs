//! Fits the blends by putting an exam's questions to the code that serves, and measures how well they do.

use rayon::prelude::*;

use super::case::Case;
use super::exam::{Exam, Question};
use super::fit::fit;
use super::leniency;
use super::ndcg::gain_of;
use super::significance::{leads, mean};
use crate::data::{Dataset, Horizon, mix};
use crate::model::{Blends, Network, Predictor, Ranker};
use crate::recommend::{ListRequest, Recommender, built_in_blend};
use crate::training::{Observer, TrainError};

/// With fewer cases of a kind, the built-in weights stay.
pub const FEWEST_CASES: usize = 150;
/// Where real strangers are fewer than this, other questions are also put as if nothing were known of their user.
const WANTED_STRANGERS: usize = 800;
/// Up to this many questions are also put to the served model.
const COMPARED_QUESTIONS: usize = 2000;
const TREND_HORIZONS: [Horizon; 4] = [Horizon::Hour, Horizon::Day, Horizon::Week, Horizon::Month];
/// Standard errors by which the built-in weights must win. The networks that they are set against saw only half the cases.
const BUILT_IN_MARGIN: f64 = 2.0;
/// Lists are clearly worse at this share of the other's NDCG, by this many standard errors.
const WORSE_RATIO: f64 = 0.8;
const WORSE_MARGIN: f64 = 3.0;

/// NDCG@10 on each question about a user with a history.
pub struct Gains {
    pub own: Vec<f64>,
    pub popular: Vec<f64>,
    /// Their mean, for the one horizon of plain trends that did best.
    pub trending: Option<f64>,
}

/// The mean NDCG@10 of two models on the same questions.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Setback {
    pub served: f64,
    pub candidate: f64,
}

pub struct Blended {
    pub blends: Blends,
    pub gains: Gains,
    /// `Some` if the lists are clearly worse than the served model's.
    pub setback: Option<Setback>,
}

/// No part of either model may have seen the exam's answers.
pub struct Blending<'a> {
    pub exam: &'a Exam,
    pub predictor: Option<&'a Predictor>,
    pub ranker: &'a Ranker,
    pub served: Option<&'a Ranker>,
    pub seed: u64,
    pub observer: &'a dyn Observer,
}

/// What came of one question.
#[derive(Default)]
struct Answer {
    personal: Option<Case>,
    stranger: Option<Case>,
    /// Decides which half of the users it belongs to.
    luck: u64,
    popular: f64,
    trending: [f64; TREND_HORIZONS.len()],
    served: Option<f64>,
}

impl Blending<'_> {
    pub fn run(&self) -> Result<Blended, TrainError> {
        let questions = &self.exam.questions;
        let strangers = questions
            .iter()
            .filter(|question| !question.is_known)
            .count();
        let pretend_one_in = questions
            .len()
            .checked_div(WANTED_STRANGERS.saturating_sub(strangers))
            .map(|step| step.max(1));
        let answers = self
            .exam
            .ask(questions, self.observer, |place, question, dataset| {
                let pretends =
                    self.exam.cut.is_some() && pretend_one_in.is_some_and(|step| place % step == 0);
                self.answer(place, question, dataset, pretends)
            })?;
        let personal: Vec<(&Answer, &Case)> = answers
            .iter()
            .filter_map(|answer| Some((answer, answer.personal.as_ref()?)))
            .collect();
        let strangers: Vec<&Case> = answers
            .iter()
            .filter_map(|answer| answer.stranger.as_ref())
            .collect();

        // Each half of the users is judged by a network that was fitted on the other.
        let half = |half: u64| {
            personal
                .iter()
                .filter(|(answer, _)| answer.luck % 2 == half)
                .map(|entry| entry.1)
                .collect()
        };
        let sets: [(Vec<&Case>, f32); 4] = [
            (personal.iter().map(|entry| entry.1).collect(), 1.0),
            (half(1), 0.5),
            (half(0), 0.5),
            (strangers, 0.5),
        ];
        let mut networks: Vec<Network> = sets
            .par_iter()
            .map(|(cases, effort)| self.fit(cases, *effort))
            .collect();
        let mut own: Vec<f64> = personal
            .par_iter()
            .map(|(answer, case)| case.gain(&networks[1 + (answer.luck % 2) as usize]))
            .collect();
        let built_in: Vec<f64> = personal
            .par_iter()
            .map(|(_, case)| case.gain(self.built_in()))
            .collect();

        let mut blends = Blends {
            stranger: networks.pop().filter(|_| sets[3].0.len() >= FEWEST_CASES),
            ..Blends::default()
        };
        if personal.len() < FEWEST_CASES || leads(&built_in, &own, BUILT_IN_MARGIN) {
            own = built_in;
        } else {
            blends.unseen = Some(networks.swap_remove(0));
        }
        blends.leniency = leniency::choose(
            &sets[0].0,
            blends.unseen.as_ref().unwrap_or(self.built_in()),
        );
        let answers_only: Vec<&Answer> = personal.iter().map(|entry| entry.0).collect();
        let setback = setback(&answers_only, &own);
        let trending = (0..TREND_HORIZONS.len()).map(|at| {
            mean(
                &answers_only
                    .iter()
                    .map(|answer| answer.trending[at])
                    .collect::<Vec<_>>(),
            )
        });
        let gains = Gains {
            popular: answers_only.iter().map(|answer| answer.popular).collect(),
            trending: self.exam.cut.and(trending.reduce(f64::max)),
            own,
        };
        drop(answers);
        blends.repeats = self.fit_repeats()?;
        Ok(Blended {
            blends,
            gains,
            setback,
        })
    }

    fn built_in(&self) -> &'static Network {
        built_in_blend(self.ranker.sequences.is_some())
    }

    fn fit(&self, cases: &[&Case], effort: f32) -> Network {
        fit(cases, self.built_in(), effort, self.seed, self.observer)
    }

    fn recommender<'a>(&'a self, dataset: &'a Dataset, ranker: &'a Ranker) -> Recommender<'a> {
        Recommender {
            dataset,
            predictor: self.predictor,
            ranker: Some(ranker),
        }
    }

    fn answer(
        &self,
        place: usize,
        question: &Question,
        dataset: &Dataset,
        pretends: bool,
    ) -> Answer {
        let recommender = self.recommender(dataset, self.ranker);
        let request = question.request(dataset);
        let case_of = |recommender: Recommender, request: &ListRequest| {
            let choice = recommender.choice(request)?;
            let has_picks = choice.has_picks;
            Some((Case::new(choice, &question.answers), has_picks))
        };
        let mut answer = Answer {
            luck: mix(crate::data::stable_hash(
                request.user.as_deref().unwrap_or_default(),
            )),
            ..Answer::default()
        };
        match case_of(recommender, &request) {
            Some((case, true)) => answer.personal = Some(case),
            other => {
                answer.stranger = other
                    .map(|(case, _)| case)
                    .filter(|_| self.exam.cut.is_some());
                return answer;
            }
        }
        if pretends {
            answer.stranger = case_of(
                recommender,
                &ListRequest {
                    user: None,
                    ..request.clone()
                },
            )
            .map(|(case, _)| case);
        }
        let plain = |horizon| {
            gain_of(
                recommender.most_chosen(&request, horizon),
                &question.answers,
            )
        };
        if self.exam.cut.is_some() {
            answer.trending = TREND_HORIZONS.map(plain);
        }
        answer.popular = plain(Horizon::Ever);
        let one_in = self.exam.questions.len().div_ceil(COMPARED_QUESTIONS);
        if let Some(served) = self.served.filter(|_| place.is_multiple_of(one_in)) {
            let network = served.blends.unseen.as_ref().unwrap_or(self.built_in());
            answer.served = case_of(self.recommender(dataset, served), &request)
                .map(|(case, _)| case.gain(network));
        }
        answer
    }

    /// `None` where too few people come back to an item.
    fn fit_repeats(&self) -> Result<Option<Network>, TrainError> {
        let questions: Vec<Question> = self
            .exam
            .repeat_questions
            .iter()
            .filter(|question| question.is_known)
            .cloned()
            .collect();
        if questions
            .iter()
            .filter(|question| question.is_repeat)
            .count()
            < FEWEST_CASES / 2
        {
            return Ok(None);
        }
        let cases = self
            .exam
            .ask(&questions, self.observer, |_, question, dataset| {
                let choice = self
                    .recommender(dataset, self.ranker)
                    .choice(&question.request(dataset))?;
                Some(Case::new(choice, &question.answers))
            })?;
        Ok(Some(
            self.fit(&cases.iter().flatten().collect::<Vec<_>>(), 0.7),
        ))
    }
}

fn setback(answers: &[&Answer], own: &[f64]) -> Option<Setback> {
    let (served, own): (Vec<f64>, Vec<f64>) = answers
        .iter()
        .zip(own)
        .filter_map(|(answer, &own)| Some((answer.served?, own)))
        .unzip();
    let setback = Setback {
        served: mean(&served),
        candidate: mean(&own),
    };
    (setback.candidate < WORSE_RATIO * setback.served && leads(&served, &own, WORSE_MARGIN))
        .then_some(setback)
}
