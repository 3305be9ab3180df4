//! Questions whose answers training has not seen: which items will this user pick now?
//!
//! Where the data has times, its newest part is taken out and then put back in order, as a site would live it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use super::panel::Panel;
use crate::data::{Dataset, Event, ItemKey, Rating, Timestamp, UserKey};
use crate::model::{Grade, Grading};
use crate::recommend::{ListRequest, Seen};
use crate::training::holding_out::is_held_out;
use crate::training::{Observer, TrainError};

/// The future is a tenth of the data, and no more than this.
const MOST_FUTURE: u64 = 40_000;
const QUESTIONS_OF_A_USER: usize = 20;
/// Questions whose datasets are kept at once, to be answered in parallel.
const BATCH: usize = 128;

#[derive(Clone, Copy)]
enum Action {
    Rate(Rating),
    Record(Event),
}

#[derive(Clone, Copy)]
struct Later {
    time: Timestamp,
    user: UserKey,
    action: Action,
}

#[derive(Debug, Clone)]
pub struct Question {
    pub user: UserKey,
    time: Timestamp,
    /// Sorted.
    pub answers: Vec<ItemKey>,
    /// Whether what the user has had before may be an answer.
    pub with_repeats: bool,
    /// Whether they have done anything before.
    pub is_known: bool,
    /// Whether one of the answers is something that they have had before.
    pub is_repeat: bool,
}

impl Question {
    pub fn request(&self, dataset: &Dataset) -> ListRequest {
        let mut request = ListRequest::top_ten(dataset.user_id(self.user).unwrap_or_default());
        if self.with_repeats {
            request.seen = Seen::Include;
        }
        request
    }
}

pub struct Exam {
    /// The data without the answers.
    pub past: Dataset,
    /// Where the future starts. `None` if the answers were held out by hash.
    pub cut: Option<Timestamp>,
    future: Vec<Later>,
    /// In order of time.
    pub questions: Vec<Question>,
    pub repeat_questions: Vec<Question>,
}

impl Exam {
    /// With up to `most` questions of each kind. `None` if the data has no newest part that is apart from the rest.
    pub fn by_time(dataset: &Dataset, most: usize) -> Option<Exam> {
        let cut = find_cut(dataset)?;
        let mut future = Vec::new();
        let mut editor = dataset.clone().edit();
        for (user, history) in dataset
            .users()
            .filter(|(_, history)| history.newest() >= Some(cut))
        {
            let ratings = history
                .stored_ratings()
                .into_iter()
                .map(|rating| (rating.time, Action::Rate(rating)));
            let events = history
                .events
                .iter()
                .rev()
                .take_while(|event| event.time >= cut);
            let actions = ratings
                .filter(|action| action.0 >= cut)
                .chain(events.map(|event| (event.time, Action::Record(event))));
            future.extend(actions.map(|(time, action)| Later { time, user, action }));
            editor.rewind(user, cut);
        }
        future.sort_by_key(|later| (later.time, later.user));
        let past = editor.finish();
        let [questions, repeat_questions] =
            all_questions(&past, &future).map(|questions| sample(&past, questions, most));
        Some(Exam {
            past,
            cut: Some(cut),
            future,
            questions,
            repeat_questions,
        })
    }

    /// Asks the panel's users for their held-out picks.
    pub fn by_hash(dataset: &Dataset, panel: &Panel) -> Exam {
        let matrix = panel.matrix;
        let mut editor = dataset.clone().edit();
        let mut questions = Vec::new();
        for panelist in &panel.users {
            let (hash, user) = matrix.users[panelist.row];
            let is_out = |item: ItemKey| {
                matrix
                    .items
                    .row(item)
                    .is_some_and(|row| is_held_out(hash, matrix.item_hashes[row], matrix.one_in))
            };
            editor.withhold(user, is_out);
            let mut answers: Vec<ItemKey> = panelist
                .liked
                .iter()
                .map(|&row| matrix.items.keys()[row as usize])
                .collect();
            answers.sort_unstable();
            questions.push(Question {
                user,
                time: Timestamp::UNSET,
                answers,
                with_repeats: false,
                is_known: true,
                is_repeat: false,
            });
        }
        Exam {
            past: editor.finish(),
            cut: None,
            future: Vec::new(),
            questions,
            repeat_questions: Vec::new(),
        }
    }

    /// Shows `answer` each question, by its place, with the data as it was just before.
    pub fn ask<T: Send>(
        &self,
        questions: &[Question],
        observer: &dyn Observer,
        answer: impl Fn(usize, &Question, &Dataset) -> T + Sync,
    ) -> Result<Vec<T>, TrainError> {
        let mut answers = Vec::with_capacity(questions.len());
        let mut dataset = self.past.clone();
        let mut future = &self.future[..];
        for batch in questions.chunks(BATCH) {
            if observer.canceled() {
                return Err(TrainError::Canceled);
            }
            let mut datasets = Vec::with_capacity(batch.len());
            for question in batch {
                let (earlier, rest) =
                    future.split_at(future.partition_point(|later| later.time < question.time));
                future = rest;
                dataset = catch_up(dataset, earlier);
                datasets.push(dataset.clone());
            }
            let first = answers.len();
            answers.par_extend(
                batch
                    .par_iter()
                    .zip(datasets)
                    .enumerate()
                    .map(|(at, (question, dataset))| answer(first + at, question, &dataset)),
            );
        }
        Ok(answers)
    }
}

fn catch_up(dataset: Dataset, actions: &[Later]) -> Dataset {
    let mut actions = actions.to_vec();
    actions.sort_by_key(|later| later.user);
    let mut editor = dataset.edit();
    for own in actions.chunk_by(|a, b| a.user == b.user) {
        let mut ratings = Vec::new();
        let mut events = Vec::new();
        for later in own {
            match later.action {
                Action::Rate(rating) => ratings.push(rating),
                Action::Record(event) => events.push(event),
            }
        }
        editor.rate(own[0].user, ratings);
        editor.record(own[0].user, &events);
    }
    editor.finish()
}

/// The moment at which the newest tenth starts. If much of the data shares that moment, the one after it.
fn find_cut(dataset: &Dataset) -> Option<Timestamp> {
    let total = dataset.stored_ratings() + dataset.event_count();
    let size = (total / 10).min(MOST_FUTURE) as usize;
    // One user fills no more than a quarter of it.
    let of_one_user = size / 4 + 1;
    let mut newest = BinaryHeap::with_capacity(3 * size + 1);
    for (_, history) in dataset.users() {
        let ratings = [history.ratings, history.unrated]
            .map(|ratings| ratings.iter().rev().map(|rating| rating.time));
        let events = history.events.iter().rev().map(|event| event.time);
        let mut offer = |times: &mut dyn Iterator<Item = Timestamp>| {
            for time in times.take(of_one_user) {
                if newest.len() == 3 * size
                    && newest.peek().is_none_or(|&Reverse(oldest)| time <= oldest)
                {
                    break;
                }
                newest.push(Reverse(time));
                if newest.len() > 3 * size {
                    newest.pop();
                }
            }
        };
        ratings.into_iter().for_each(|mut times| offer(&mut times));
        offer(&mut { events });
    }
    let newest: Vec<Timestamp> = newest
        .into_sorted_vec()
        .into_iter()
        .map(|Reverse(time)| time)
        .collect();
    let cut = *newest.get(size.checked_sub(1)?)?;
    if newest.last() == Some(&cut) {
        newest.into_iter().rfind(|&time| time > cut)
    } else {
        Some(cut)
    }
}

/// For each user and moment: the question about items that are new to them, and the one about any.
fn all_questions(past: &Dataset, future: &[Later]) -> [Vec<Question>; 2] {
    let grading = Grading::of(past);
    let mut had: HashSet<(UserKey, ItemKey)> = HashSet::new();
    let mut returned: HashSet<UserKey> = HashSet::new();
    let mut questions = [Vec::new(), Vec::new()];
    for moment in future.chunk_by(|a, b| (a.time, a.user) == (b.time, b.user)) {
        let Later { time, user, .. } = moment[0];
        let history = past.history(user);
        let mut items = Vec::new();
        let mut picks = Vec::new();
        for later in moment {
            let (item, is_pick) = match later.action {
                Action::Rate(rating) => (
                    rating.item,
                    grading.is_some_and(|grading| grading.grade(rating.value) == Grade::Liked),
                ),
                Action::Record(event) => (event.item, !past.is_negative(event.kind)),
            };
            items.push(item);
            picks.extend(is_pick.then_some(item));
        }
        picks.sort_unstable();
        picks.dedup();
        let mut new = picks.clone();
        new.retain(|&item| !had.contains(&(user, item)) && !history.has_item(item));
        had.extend(items.into_iter().map(|item| (user, item)));
        let is_known = !returned.insert(user) || !history.is_empty();
        let is_repeat = new.len() < picks.len();
        for (with_repeats, answers) in [(false, new), (true, picks)] {
            if !answers.is_empty() {
                let is_repeat = is_repeat && with_repeats;
                questions[usize::from(with_repeats)].push(Question {
                    user,
                    time,
                    answers,
                    with_repeats,
                    is_known,
                    is_repeat,
                });
            }
        }
    }
    questions
}

/// By a hash of the user and the time, with few of any one user.
fn sample(dataset: &Dataset, mut questions: Vec<Question>, most: usize) -> Vec<Question> {
    questions.sort_by_cached_key(|question| {
        let user = dataset.user_id(question.user).unwrap_or_default();
        crc32fast::hash(format!("{user},{}", question.time.second()).as_bytes())
    });
    let mut asked: HashMap<UserKey, usize> = HashMap::new();
    questions.retain(|question| {
        let count = asked.entry(question.user).or_default();
        *count += 1;
        *count <= QUESTIONS_OF_A_USER
    });
    questions.truncate(most);
    questions.sort_by_key(|question| question.time);
    questions
}
