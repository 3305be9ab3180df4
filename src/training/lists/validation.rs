//! The validation set of the interest factors: a sample of users, each with the picks that were held out by hash.

use rayon::prelude::*;

use super::ndcg::ndcg;
use super::significance::leads;
use crate::data::ItemKey;
use crate::kernels::TopN;
use crate::learning::holding_out::is_held_out;
use crate::learning::interactions::InteractionReader;
use crate::learning::signals::PickMatrix;
use crate::model::{Grade, ItemSpace, Tuning};

/// The depth that settings are chosen by. Ten places hold too few hits to tell close settings apart.
const DEPTH: usize = 30;
/// Fewer users than this measure nothing.
const FEWEST_USERS: usize = 10;
/// Users times items that one validation may have to score.
const PAIRS: usize = 40_000_000;
/// Standard errors by which new settings must win. Without any, the search follows the noise of a small sample.
const TRIAL_MARGIN: f64 = 1.0;

/// One user of the validation set. Their items are given as sorted rows of the matrix.
pub struct ValidationUser {
    pub row: usize,
    /// The held-out items that they liked.
    pub liked: Vec<u32>,
    /// What their list would leave out.
    known: Vec<u32>,
}

/// The users on whom settings are compared.
pub struct ValidationSet<'a> {
    pub matrix: &'a PickMatrix,
    pub users: Vec<ValidationUser>,
    /// The most chosen items' rows.
    popular: Vec<u32>,
}

/// The NDCG of each user of the validation set, at [`DEPTH`] and at ten places.
#[derive(Default)]
pub struct ValidationScores {
    at_depth: Vec<f64>,
    pub at_10: Vec<f64>,
}

impl ValidationScores {
    /// Whether these scores are higher by more than chance would explain.
    pub fn improves_on(&self, other: &ValidationScores) -> bool {
        leads(&self.at_depth, &other.at_depth, TRIAL_MARGIN)
    }
}

impl<'a> ValidationSet<'a> {
    /// `None` if too few users liked anything that is held out.
    pub fn new(matrix: &'a PickMatrix, reader: InteractionReader) -> Option<ValidationSet<'a>> {
        let size = (PAIRS / matrix.items.len().max(1)).clamp(300, 3000);
        let users: Vec<ValidationUser> = (0..matrix.users.len())
            .filter_map(|row| validation_user(matrix, reader, row))
            .take(size)
            .collect();
        let mut popular = TopN::new(DEPTH + users.iter().map(|user| user.known.len()).max()?);
        for item in 0..matrix.items.len() {
            popular.offer(matrix.by_item.fit.get(item).len() as f64, item as u32);
        }
        let popular = popular
            .into_sorted()
            .into_iter()
            .map(|(_, item)| item)
            .collect();
        (users.len() >= FEWEST_USERS).then_some(ValidationSet {
            matrix,
            users,
            popular,
        })
    }

    /// The scores of a list of the most chosen items.
    pub fn score_popularity(&self) -> ValidationScores {
        self.score_lists(|_| Vec::new())
    }

    /// The keys of `space` are the matrix's rows.
    pub fn score(&self, space: &ItemSpace, tuning: &Tuning) -> ValidationScores {
        self.score_lists(|user| {
            let targets = self
                .matrix
                .by_user
                .fit
                .get(user.row)
                .iter()
                .map(|entry| (entry.row, entry.z));
            let mut best = TopN::new(DEPTH);
            if let Some(interest) = space.place(tuning.confidence, targets) {
                space.rank(&interest, &mut best, |item| {
                    user.known.binary_search(&item).is_err()
                });
            }
            best.into_sorted()
                .into_iter()
                .map(|(_, item)| item)
                .collect()
        })
    }

    /// `head` gives the start of a user's list; popular items follow it.
    fn score_lists(&self, head: impl Fn(&ValidationUser) -> Vec<u32> + Sync) -> ValidationScores {
        let score = |user: &ValidationUser| {
            let head = head(user);
            let is_left =
                |item: &&u32| user.known.binary_search(item).is_err() && !head.contains(item);
            let list = head
                .iter()
                .chain(self.popular.iter().filter(is_left))
                .take(DEPTH);
            let hits: Vec<bool> = list
                .map(|item| user.liked.binary_search(item).is_ok())
                .collect();
            (
                ndcg(&hits, user.liked.len(), DEPTH),
                ndcg(&hits, user.liked.len(), 10),
            )
        };
        let (at_depth, at_10) = self.users.par_iter().map(score).unzip();
        ValidationScores { at_depth, at_10 }
    }
}

fn validation_user(
    matrix: &PickMatrix,
    reader: InteractionReader,
    row: usize,
) -> Option<ValidationUser> {
    let fit = matrix.by_user.fit.get(row);
    let held_out = matrix.by_user.held_out.get(row);
    if fit.is_empty() || held_out.is_empty() {
        return None;
    }
    let (hash, user) = matrix.users[row];
    let ratings = reader.dataset.history(user).ratings;
    let grading = reader.grading.map(|grading| grading.for_user(ratings));
    let is_liked = |item: ItemKey| {
        ratings
            .get(item)
            .zip(grading)
            .is_none_or(|(rating, grading)| grading.grade(rating.value) == Grade::Liked)
    };
    let liked = held_out
        .iter()
        .map(|entry| entry.row)
        .filter(|&row| is_liked(matrix.items.keys()[row as usize]));
    let liked: Vec<u32> = liked.collect();

    let rated = ratings
        .iter()
        .filter_map(|rating| matrix.items.row(rating.item));
    let rated = rated.filter(|&row| !is_held_out(hash, matrix.item_hashes[row], matrix.one_in));
    let mut known: Vec<u32> = rated
        .map(|row| row as u32)
        .chain(fit.iter().map(|entry| entry.row))
        .collect();
    known.sort_unstable();
    known.dedup();
    (!liked.is_empty()).then_some(ValidationUser { row, liked, known })
}
