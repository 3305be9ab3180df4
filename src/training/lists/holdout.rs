//! The holdout: data that is kept from training, and the queries that it answers.
//!
//! A query asks which items one user will pick at one moment, and the items that they did pick are its relevant ones.
//! Where the data has times, its newest part is held out and then replayed in order, as a live site would receive it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use super::validation::ValidationSet;
use crate::data::{Dataset, Event, ItemKey, Rating, Timestamp, TypeKey, UserKey};
use crate::learning::holding_out::is_held_out;
use crate::learning::interactions::Interaction;
use crate::model::{Grade, Grading};
use crate::recommend::{ListRequest, Seen};
use crate::training::{Observer, TrainError};

/// The future is a share of the data, and no more actions than this.
const MOST_FUTURE: u64 = 40_000;
/// Coming back to an item is easier to learn than finding a new one.
const MOST_REPEAT_QUERIES: usize = 4000;
/// How many queries have their datasets kept at once, so that they can run in parallel.
const BATCH: usize = 128;

#[derive(Clone, Copy)]
enum Action {
    Rate(Rating),
    Record(Event),
}

impl Action {
    fn item(self) -> ItemKey {
        match self {
            Action::Rate(rating) => rating.item,
            Action::Record(event) => event.item,
        }
    }

    /// Its item, and its type if it is an event. `None` unless the user liked the item.
    fn pick(self, past: &Dataset, grading: Option<Grading>) -> Option<(ItemKey, Option<TypeKey>)> {
        match self {
            Action::Rate(rating) => {
                (grading?.grade(rating.value) == Grade::Liked).then_some((rating.item, None))
            }
            Action::Record(event) => {
                (!past.is_negative(event.kind)).then_some((event.item, Some(event.kind)))
            }
        }
    }
}

#[derive(Clone, Copy)]
struct FutureAction {
    time: Timestamp,
    user: UserKey,
    action: Action,
}

/// One user's list at one moment, and the items that it should hold.
#[derive(Debug, Clone)]
pub struct HoldoutQuery {
    pub user: UserKey,
    pub time: Timestamp,
    /// The items that the user picked at that moment, sorted.
    pub relevant: Vec<ItemKey>,
    /// Whether what the user has had before may be relevant.
    pub with_repeats: bool,
    /// Whether they have done anything before.
    pub is_known: bool,
    /// Whether one of the relevant items is something that they have had before.
    pub is_repeat: bool,
    /// The item whose page it is, in a query about a basket.
    pub subject: Option<ItemKey>,
}

impl HoldoutQuery {
    /// A query for the other items of a basket that began at this time.
    pub fn about(
        subject: ItemKey,
        user: UserKey,
        time: Timestamp,
        relevant: Vec<ItemKey>,
    ) -> HoldoutQuery {
        HoldoutQuery {
            user,
            time,
            relevant,
            with_repeats: false,
            is_known: false,
            is_repeat: false,
            subject: Some(subject),
        }
    }

    /// The request that the user would have made.
    pub fn request(&self, dataset: &Dataset) -> ListRequest {
        let mut request = ListRequest::top_ten(dataset.user_id(self.user).unwrap_or_default());
        if self.with_repeats {
            request.seen = Seen::Include;
        }
        request
    }
}

/// How many queries of each kind a holdout keeps.
#[derive(Debug, Clone, Copy)]
pub struct QueryLimits {
    pub all: usize,
    pub of_a_user: usize,
    /// The newest one in so many actions are held out.
    pub future_one_in: u64,
}

/// A dataset split into what training may see, and queries about the rest.
pub struct Holdout {
    /// The data without what is held out.
    pub past: Dataset,
    /// Where the future starts. `None` if picks were held out by hash.
    pub cut: Option<Timestamp>,
    future: Vec<FutureAction>,
    /// The queries about items that are new to the user, in order of time.
    pub queries: Vec<HoldoutQuery>,
    /// The queries that also count items which the user has had before, in order of time.
    pub repeat_queries: Vec<HoldoutQuery>,
}

impl Holdout {
    /// `None` if the data has no newest part that is apart from the rest.
    pub fn by_time(dataset: &Dataset, most: QueryLimits) -> Option<Holdout> {
        let cut = find_cut(dataset, most.future_one_in)?;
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
            future.extend(actions.map(|(time, action)| FutureAction { time, user, action }));
            editor.rewind(user, cut);
        }
        future.sort_by_key(|held_out| (held_out.time, held_out.user));
        let past = editor.finish();
        let (mut queries, mut repeat_queries) = (Vec::new(), Vec::new());
        for query in all_queries(&past, &future) {
            if query.with_repeats {
                repeat_queries.push(query);
            } else {
                queries.push(query);
            }
        }
        let queries = sample(&past, queries, most);
        let repeat_queries = sample(
            &past,
            repeat_queries,
            QueryLimits {
                all: most.all.min(MOST_REPEAT_QUERIES),
                ..most
            },
        );
        Some(Holdout {
            past,
            cut: Some(cut),
            future,
            queries,
            repeat_queries,
        })
    }

    /// Asks the validation set's users for their held-out picks.
    pub fn by_hash(dataset: &Dataset, validation: &ValidationSet) -> Holdout {
        let matrix = validation.matrix;
        let mut editor = dataset.clone().edit();
        let mut queries = Vec::new();
        for validation_user in &validation.users {
            let (hash, user) = matrix.users[validation_user.row];
            let is_out = |item: ItemKey| {
                matrix
                    .items
                    .row(item)
                    .is_some_and(|row| is_held_out(hash, matrix.item_hashes[row], matrix.one_in))
            };
            editor.withhold(user, is_out);
            let mut relevant: Vec<ItemKey> = validation_user
                .liked
                .iter()
                .map(|&row| matrix.items.keys()[row as usize])
                .collect();
            relevant.sort_unstable();
            queries.push(HoldoutQuery {
                user,
                time: Timestamp::UNSET,
                relevant,
                with_repeats: false,
                is_known: true,
                is_repeat: false,
                subject: None,
            });
        }
        Holdout {
            past: editor.finish(),
            cut: None,
            future: Vec::new(),
            queries,
            repeat_queries: Vec::new(),
        }
    }

    /// How many of the queries about new items are about somebody who had acted before.
    pub fn known_queries(&self) -> usize {
        self.queries.iter().filter(|query| query.is_known).count()
    }

    /// Each user who picked anything after the cut, with those picks.
    pub fn future_picks(&self) -> BTreeMap<UserKey, Vec<Interaction>> {
        let grading = Grading::of(&self.past);
        let mut picks: BTreeMap<UserKey, Vec<Interaction>> = BTreeMap::new();
        for &FutureAction { time, user, action } in &self.future {
            if let Some((item, kind)) = action.pick(&self.past, grading) {
                picks.entry(user).or_default().push(Interaction {
                    item,
                    time,
                    strength: 1.0,
                    kind,
                });
            }
        }
        picks
    }

    /// Calls `run` with each query, its place among `queries`, and the data as it was just before the query.
    pub fn replay<T: Send>(
        &self,
        queries: &[HoldoutQuery],
        observer: &dyn Observer,
        run: impl Fn(usize, &HoldoutQuery, &Dataset) -> T + Sync,
    ) -> Result<Vec<T>, TrainError> {
        let mut results = Vec::with_capacity(queries.len());
        let mut dataset = self.past.clone();
        let mut future = &self.future[..];
        for batch in queries.chunks(BATCH) {
            if observer.canceled() {
                return Err(TrainError::Canceled);
            }
            let mut datasets = Vec::with_capacity(batch.len());
            for query in batch {
                let (earlier, rest) =
                    future.split_at(future.partition_point(|held_out| held_out.time < query.time));
                future = rest;
                dataset = catch_up(dataset, earlier);
                datasets.push(dataset.clone());
            }
            let first = results.len();
            results.par_extend(
                batch
                    .par_iter()
                    .zip(datasets)
                    .enumerate()
                    .map(|(at, (query, dataset))| run(first + at, query, &dataset)),
            );
        }
        Ok(results)
    }
}

fn catch_up(dataset: Dataset, actions: &[FutureAction]) -> Dataset {
    let mut actions = actions.to_vec();
    actions.sort_by_key(|held_out| held_out.user);
    let mut editor = dataset.edit();
    for own in actions.chunk_by(|a, b| a.user == b.user) {
        let mut ratings = Vec::new();
        let mut events = Vec::new();
        for held_out in own {
            match held_out.action {
                Action::Rate(rating) => ratings.push(rating),
                Action::Record(event) => events.push(event),
            }
        }
        editor.rate(own[0].user, ratings);
        editor.record(own[0].user, &events);
    }
    editor.finish()
}

/// The moment at which the newest one in so many actions start. If much of the data shares that moment, the one after it.
fn find_cut(dataset: &Dataset, one_in: u64) -> Option<Timestamp> {
    let total = dataset.stored_ratings() + dataset.event_count();
    let size = (total / one_in).min(MOST_FUTURE) as usize;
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

/// For each user and moment: the query about items that are new to them, and the one about any.
fn all_queries(past: &Dataset, future: &[FutureAction]) -> Vec<HoldoutQuery> {
    let grading = Grading::of(past);
    let mut had: HashSet<(UserKey, ItemKey)> = HashSet::new();
    let mut returned: HashSet<UserKey> = HashSet::new();
    let mut queries = Vec::new();
    for moment in future.chunk_by(|a, b| (a.time, a.user) == (b.time, b.user)) {
        let FutureAction { time, user, .. } = moment[0];
        let history = past.history(user);
        let mut items = Vec::new();
        let mut picks = Vec::new();
        for held_out in moment {
            items.push(held_out.action.item());
            picks.extend(held_out.action.pick(past, grading).map(|pick| pick.0));
        }
        picks.sort_unstable();
        picks.dedup();
        let mut new = picks.clone();
        new.retain(|&item| !had.contains(&(user, item)) && !history.has_item(item));
        had.extend(items.into_iter().map(|item| (user, item)));
        let is_known = !returned.insert(user) || !history.is_empty();
        let is_repeat = new.len() < picks.len();
        for (with_repeats, relevant) in [(false, new), (true, picks)] {
            if !relevant.is_empty() {
                let is_repeat = is_repeat && with_repeats;
                queries.push(HoldoutQuery {
                    user,
                    time,
                    relevant,
                    with_repeats,
                    is_known,
                    is_repeat,
                    subject: None,
                });
            }
        }
    }
    queries
}

/// Keeps some queries, chosen by a hash of the user and the time.
pub fn sample(
    dataset: &Dataset,
    mut queries: Vec<HoldoutQuery>,
    most: QueryLimits,
) -> Vec<HoldoutQuery> {
    queries.sort_by_cached_key(|query| {
        let user = dataset.user_id(query.user).unwrap_or_default();
        crc32fast::hash(format!("{user},{}", query.time.second()).as_bytes())
    });
    let mut asked: HashMap<UserKey, usize> = HashMap::new();
    queries.retain(|query| {
        let count = asked.entry(query.user).or_default();
        *count += 1;
        *count <= most.of_a_user
    });
    queries.truncate(most.all);
    queries.sort_by_key(|query| query.time);
    queries
}

/// Whether the data's times mean anything. They do not if most of it came in a few imports, each user's at one moment.
pub fn has_times(dataset: &Dataset) -> bool {
    const FEWEST_DAYS: usize = 5;
    let mut at_one_moment = 0;
    let mut days = HashSet::new();
    for (_, history) in dataset.users() {
        let mut times = history
            .ratings
            .iter()
            .map(|rating| rating.time)
            .chain(history.events.iter().map(|event| event.time));
        let Some(first) = times.next() else { continue };
        at_one_moment += 1 + times.take_while(|&time| time == first).count() as u64;
        if days.len() < FEWEST_DAYS {
            days.insert(first.second() / 86_400);
        }
    }
    days.len() >= FEWEST_DAYS
        || 10 * at_one_moment < 7 * (dataset.rating_count() + dataset.event_count())
}
