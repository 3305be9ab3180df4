//! Scoring lists as a live site would see them: trained once on the past, and asked just before each later pick.

use super::lists::{Exam, ListScore, gain_of, mean};
use super::pipeline::{Start, train};
use super::{Observer, Options, TrainError};
use crate::data::{Dataset, FADING, Horizon};
use crate::model::Model;
use crate::recommend::Recommender;

const QUESTIONS: usize = 4000;
/// Fewer than this measure nothing.
const FEWEST_QUESTIONS: usize = 20;

pub struct Replay(Exam);

/// NDCG@10, where a hit is an item that the user picks next and has not had before.
#[derive(Debug, Clone, Copy)]
pub struct ReplayScore {
    pub questions: usize,
    pub own: ListScore,
    /// Of what most people have ever chosen.
    pub popular: f64,
    /// Of what most have chosen lately, at the horizon that did best.
    pub trending: f64,
}

impl Replay {
    /// `None` for data without times, or with too little of it.
    pub fn of(dataset: &Dataset) -> Option<Replay> {
        Exam::by_time(dataset, QUESTIONS)
            .filter(|exam| exam.questions.len() >= FEWEST_QUESTIONS)
            .map(Replay)
    }

    pub fn run(
        &self,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<(Model, ReplayScore), TrainError> {
        let exam = &self.0;
        let model = train(&exam.past, Start::Afresh(None), options, observer)?
            .trained
            .model;
        let answers = exam.ask(&exam.questions, observer, |_, question, dataset| {
            let recommender = Recommender::new(dataset, Some(&model));
            let request = question.request(dataset);
            let plain = |horizon| {
                gain_of(
                    recommender.most_chosen(&request, horizon),
                    &question.answers,
                )
            };
            (
                ListScore::ask(recommender, &request, &question.answers),
                Horizon::ALL.map(plain),
            )
        })?;
        let (lists, plain): (Vec<_>, Vec<_>) = answers.into_iter().unzip();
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
            own: ListScore::of(&exam.past, &lists),
            popular: plain(Horizon::Ever),
            trending: Horizon::ALL[..FADING]
                .iter()
                .map(|&horizon| plain(horizon))
                .fold(0.0, f64::max),
        };
        Ok((model, score))
    }
}
