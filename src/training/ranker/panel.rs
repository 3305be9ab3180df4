//! A sample of users whose held-out ratings judge a ranker.

use rayon::prelude::*;

use super::ndcg::ndcg;
use super::signals::Signals;
use crate::kernels::{Best, Entry};
use crate::model::{Grade, ItemSpace, Predictor, Tuning};
use crate::recommend::Means;
use crate::training::matrix::Matrix;

/// The depth that settings are chosen by. Ten places hold too few hits to tell close settings apart.
const DEPTH: usize = 30;
/// Fewer users than this measure nothing.
const FEWEST_USERS: usize = 10;
/// Users times items that one judgement may have to score.
const PAIRS: usize = 40_000_000;
/// Standard errors by which a ranker must beat popularity. More than the usual 2, as it is the best of many trials.
const POPULARITY_MARGIN: f64 = 2.5;
/// Standard errors by which new settings must win. Without any, the search follows the luck of a small sample.
const TRIAL_MARGIN: f64 = 1.0;

pub struct Panel<'a> {
    signals: &'a Signals<'a>,
    predictor: &'a Predictor,
    /// Each user's row, and the sorted rows of the held-out items that they liked.
    users: Vec<(usize, Vec<u32>)>,
    /// All items' rows, the most popular first.
    popular: Vec<u32>,
}

/// Each user's NDCG.
#[derive(Default)]
pub struct Verdict {
    at_depth: Vec<f64>,
    at_10: Vec<f64>,
}

impl Verdict {
    pub fn ndcg_at_10(&self) -> f64 {
        mean(&self.at_10)
    }

    pub fn improves_on(&self, other: &Verdict) -> bool {
        leads(&self.at_depth, &other.at_depth, TRIAL_MARGIN)
    }

    pub fn beats_popularity(&self, popularity: &Verdict) -> bool {
        leads(&self.at_10, &popularity.at_10, POPULARITY_MARGIN)
    }
}

/// Whether the same users fare better by more than `margin` standard errors.
fn leads(own: &[f64], other: &[f64], margin: f64) -> bool {
    let leads: Vec<f64> = own.iter().zip(other).map(|(own, other)| own - other).collect();
    let (lead, users) = (mean(&leads), leads.len() as f64);
    let variance = leads.iter().map(|each| (each - lead).powi(2)).sum::<f64>() / (users - 1.0);
    lead > margin * (variance / users).sqrt()
}

impl<'a> Panel<'a> {
    /// Neither `signals` nor `predictor` may have seen the held-out ratings. `None` if too few users liked any.
    pub fn new(signals: &'a Signals<'a>, predictor: &'a Predictor) -> Option<Panel<'a>> {
        let matrix = signals.matrix;
        let liked = |user: usize| -> Vec<u32> {
            let entries = matrix.by_user.held_out.get(user).iter();
            entries.filter(|entry| signals.grade(entry) == Grade::Liked).map(|entry| entry.row).collect()
        };
        let users: Vec<_> = (0..matrix.users.len())
            .map(|user| (user, liked(user)))
            .filter(|(user, liked)| !liked.is_empty() && !matrix.by_user.fit.get(*user).is_empty())
            .take((PAIRS / matrix.items.len()).clamp(300, 3000))
            .collect();
        (users.len() >= FEWEST_USERS).then(|| Panel { signals, predictor, users, popular: popular(matrix) })
    }

    pub fn judge_popularity(&self) -> Verdict {
        self.judge_lists(|_, _| Vec::new())
    }

    /// The keys of `space` are the matrix's rows.
    pub fn judge(&self, space: &ItemSpace, tuning: &Tuning) -> Verdict {
        self.judge_lists(|user, rated| {
            let targets = rated.iter().map(|entry| (entry.row, self.signals.grade(entry).target()));
            let Some(interest) = space.place(tuning.confidence, targets) else { return Vec::new() };
            let (taste, mut best) = (self.predictor.trained_taste(user), Best::new(DEPTH));
            space.rank(&interest, None, &mut best, |item, interest| {
                let chance = || self.signals.grading.chance(self.predictor.rating(&taste, item as usize));
                (!contains(rated, item)).then(|| (tuning.relevance(interest, chance()), item))
            });
            best.into_sorted().into_iter().map(|(_, item)| item).collect()
        })
    }

    /// `head` gives the start of a user's list from their ratings; popular items follow it.
    fn judge_lists(&self, head: impl Fn(usize, &[Entry]) -> Vec<u32> + Sync) -> Verdict {
        let (at_depth, at_10) = (self.users.par_iter())
            .map(|(user, liked)| {
                let rated = self.signals.matrix.by_user.fit.get(*user);
                let head = head(*user, rated);
                let tail =
                    self.popular.iter().filter(|&&item| !contains(rated, item) && !head.contains(&item));
                let list = head.iter().chain(tail).take(DEPTH);
                let hits: Vec<bool> = list.map(|item| liked.binary_search(item).is_ok()).collect();
                (ndcg(&hits, liked.len(), DEPTH), ndcg(&hits, liked.len(), 10))
            })
            .unzip();
        Verdict { at_depth, at_10 }
    }
}

/// The popular list that the service would give without the held-out ratings.
fn popular(matrix: &Matrix) -> Vec<u32> {
    let means = Means::new(matrix.centre.into(), (matrix.ends.0.into(), matrix.ends.1.into()));
    let mut best = Best::new(matrix.items.len());
    for item in 0..matrix.items.len() {
        let ratings = matrix.by_item.fit.get(item);
        let sum: f64 = ratings.iter().map(|entry| f64::from(entry.z)).sum();
        let mean = (!ratings.is_empty()).then(|| sum / ratings.len() as f64);
        best.offer(means.popularity(ratings.len() as u64, mean), item as u32);
    }
    best.into_sorted().into_iter().map(|(_, item)| item).collect()
}

fn contains(list: &[Entry], row: u32) -> bool {
    list.binary_search_by_key(&row, |entry| entry.row).is_ok()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
