//! About how long an answer will take, told before any of it is worked out.
//!
//! The service runs cheap requests at once and queues dear ones. So an estimate must itself be cheap, and need only be
//! right within a small factor. The constants are nanoseconds on one core of a present-day server.

use std::time::Duration;

use super::filter::{Clauses, FEW_BOOSTS, search_condition};
use super::order::{BLOCK, FIRST_PLACES, SHORTLIST, SMALL_POOL};
use super::recommender::Recommender;
use super::request::{ListRequest, RankBy, Seen, Selection};
use super::search::{FEW_ITEMS, fold_query};

/// A first page with no options, apart from its search of the interest factors.
const PLAIN_LIST: u64 = 200_000;
/// The wider round of candidates that a page past the first places needs.
const SECOND_ROUND: u64 = 3_000_000;
/// Finding the item, tag or type that a request names.
const LOOK_UP: u64 = 300;
/// Reading an item's counts, or predicting its rating.
const ITEM_READ: u64 = 50;
/// Giving an item a place in a ranking, or matching its words.
const ITEM_RANKED: u64 = 400;
/// Working out a candidate's features and its chance.
const CANDIDATE: u64 = 1500;
/// Writing one item of a reply.
const ENTRY: u64 = 1500;
/// Finding the reasons for one item, or its place in a diverse list.
const ENTRY_WEIGHED: u64 = 30_000;
/// Reading one of the user's stored ratings.
const STORED_RATING: u64 = 150;
/// How many interest factors are scanned in a nanosecond, and how many members of a set are listed.
const FACTORS_PER_NANOSECOND: u64 = 16;
const MEMBERS_PER_NANOSECOND: u64 = 1;
/// Two multiplications of solving for a user take a nanosecond.
const MULTIPLICATIONS_PER_NANOSECOND: u64 = 2;
/// A filtered search by popularity reads up to this many times the square root of the catalogue's size, as a rule.
const SEARCH_FACTOR: u64 = 16;
/// How many orders by popularity a filtered list searches: one for each horizon that names candidates.
const SEARCHES: u64 = 5;
/// With more tags or ids than these, even compiling the filter is no longer cheap.
const MOST_NAMES: usize = 500;

/// What a list's filter costs, and what it leaves.
struct Filtering {
    /// At most how many items the list may hold.
    members: u64,
    nanoseconds: u64,
}

/// Ranking the first `places` of the members, and writing a page of `n`.
fn ranking(members: u64, places: usize, n: usize) -> u64 {
    let mut nanoseconds = PLAIN_LIST + members.min(n as u64) * ENTRY;
    if places > FIRST_PLACES {
        nanoseconds += SECOND_ROUND.min(members * CANDIDATE);
    }
    // Past the shortlist, a page may need every member in order.
    let ranked = if places > SHORTLIST {
        members
    } else {
        members.min(places as u64)
    };
    nanoseconds + ranked * ITEM_RANKED
}

impl Recommender<'_> {
    /// For [`Recommender::recommend`].
    pub fn cost_of_list(&self, request: &ListRequest) -> Duration {
        let selection = &request.selection;
        let history = request
            .user
            .as_deref()
            .map(|user| self.dataset.history_of(user));
        let stored_ratings = history.map_or(0, |history| history.stored_rating_count());
        let given = request.ratings.len() + request.events.len() + request.seen_types.len();
        let mut nanoseconds = stored_ratings as u64 * STORED_RATING + given as u64 * LOOK_UP;

        if !request.ratings.is_empty() {
            nanoseconds += self.solving_for(stored_ratings + request.ratings.len());
        } else if let Some(user) = &request.user {
            nanoseconds += self.solving_for_user(user);
        }
        let filtering = self.filtering(selection);
        if request.rank_by == RankBy::Rating {
            nanoseconds += filtering.members * ITEM_READ;
        }
        if request.seen == Seen::Only {
            let events = history.map_or(0, |history| history.events.len()) + request.events.len();
            nanoseconds += self.searching(filtering.members.min(events as u64));
        }
        if request.explain {
            nanoseconds += selection.n as u64 * ENTRY_WEIGHED;
        }
        let mut places = selection.wanted();
        if request.diversity > 0.0 {
            nanoseconds += selection.n as u64 * ENTRY_WEIGHED;
            places = places.next_multiple_of(BLOCK);
        }
        let is_known = given > 0 || history.is_some_and(|history| !history.is_empty());
        if let Some(ranker) = self
            .ranker
            .filter(|_| is_known && filtering.members > SMALL_POOL as u64)
        {
            nanoseconds += ranker.space.factor_count() as u64 / FACTORS_PER_NANOSECOND;
        }
        nanoseconds += filtering.nanoseconds + ranking(filtering.members, places, selection.n);
        Duration::from_nanos(nanoseconds)
    }

    /// For [`Recommender::popular`] and [`Recommender::similar`].
    pub fn cost_of_selection(&self, selection: &Selection) -> Duration {
        let filtering = self.filtering(selection);
        let ranking = ranking(filtering.members, selection.wanted(), selection.n);
        Duration::from_nanos(filtering.nanoseconds + ranking)
    }

    /// For [`Recommender::search`], which reads every item that may match, since it counts them all.
    pub fn cost_of_search(&self, query: &str, tags: &[String], n: usize) -> Duration {
        let mut items = self.dataset.item_count() as u64;
        if tags.len() + query.len() <= MOST_NAMES {
            let tagged = search_condition(self.dataset, tags)
                .estimate(self.dataset)
                .most;
            let folded = fold_query(query);
            let words: Vec<&str> = folded.split_whitespace().collect();
            items = match self.dataset.estimate_spelled_like(&words) {
                Some(spelled_alike) if tagged > FEW_ITEMS => spelled_alike as u64,
                _ => tagged,
            };
        }
        Duration::from_nanos(items * ITEM_RANKED + tags.len() as u64 * LOOK_UP + n as u64 * ENTRY)
    }

    /// For [`Recommender::predict_many`], with the user of each pair.
    pub fn cost_of_predictions<'u>(
        &self,
        users: impl ExactSizeIterator<Item = &'u str>,
    ) -> Duration {
        let mut nanoseconds = users.len() as u64 * (2 * LOOK_UP + ENTRY);
        if users.len() > MOST_NAMES {
            nanoseconds += users.len() as u64 * self.solving_for(0);
        } else {
            let mut users: Vec<&str> = users.collect();
            users.sort_unstable();
            users.dedup();
            nanoseconds += users
                .iter()
                .map(|user| self.solving_for_user(user))
                .sum::<u64>();
        }
        Duration::from_nanos(nanoseconds)
    }

    /// What the filter and the boosts add to a list.
    fn filtering(&self, selection: &Selection) -> Filtering {
        let dataset = self.dataset;
        let candidates = selection.candidates.as_ref().map(Vec::len);
        let boosts = selection.boosts.len();
        let tags = selection.tags.len() + selection.exclude_tags.len() + boosts;
        let names = tags + selection.exclude.len() + candidates.unwrap_or(0);
        let mut members = dataset.item_count().min(candidates.unwrap_or(usize::MAX)) as u64;
        let mut nanoseconds = names as u64 * LOOK_UP + candidates.unwrap_or(0) as u64 * CANDIDATE;
        if tags == 0 {
            return Filtering {
                members,
                nanoseconds,
            };
        }

        let mut listing_work = dataset.catalogue().term_count() as u64;
        if names <= MOST_NAMES {
            let condition = Clauses::of(dataset, selection).into_condition();
            members = condition.estimate(dataset).most;
            listing_work = condition.listing_work(dataset);
        }
        nanoseconds += listing_work / MEMBERS_PER_NANOSECOND;
        // Each boost may have the sources, and the popular order, searched once more. Many may have every member read.
        nanoseconds += (1 + boosts.min(FEW_BOOSTS) as u64) * self.searching(members);
        if boosts > FEW_BOOSTS {
            nanoseconds += members * (ITEM_RANKED + boosts as u64 / 8);
        }
        Filtering {
            members,
            nanoseconds,
        }
    }

    /// Finding a first page's candidates among so many members of a narrow filter.
    fn searching(&self, members: u64) -> u64 {
        let reads = members.min(SEARCH_FACTOR * self.dataset.item_count().isqrt() as u64);
        (SEARCHES * reads * ITEM_READ).max(members.min(SMALL_POOL as u64) * CANDIDATE)
    }

    /// A user whose ratings have changed since the model was trained is solved for on the spot.
    fn solving_for_user(&self, user: &str) -> u64 {
        let Some(key) = self.dataset.user_key(user) else {
            return 0;
        };
        let ratings = self.dataset.history(key).ratings;
        match self
            .predictor
            .and_then(|predictor| predictor.trained_row_of(key, ratings))
        {
            Some(_) => 0,
            None => self.solving_for(ratings.len()),
        }
    }

    fn solving_for(&self, ratings: usize) -> u64 {
        let Some(predictor) = self.predictor else {
            return ratings as u64 * STORED_RATING;
        };
        let factors = predictor.factors.count();
        ((ratings + factors) * factors.max(20).pow(2)) as u64 / MULTIPLICATIONS_PER_NANOSECOND
    }
}
