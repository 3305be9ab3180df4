//! What a list knows of its user: what they chose and what they turned down, from a bounded part of their history.

mod events;

use std::borrow::Cow;
use std::cmp::Reverse;
use std::time::Duration;

use hashbrown::{HashMap, HashSet};

pub use self::events::{GivenEvent, TellingEvent, UserEvents};
use super::{ListRequest, Recommender};
use crate::data::{
    Credibility, Dataset, History, ItemKey, Rating, Ratings, Role, Standing, Timestamp, TypeKey,
    UserKey,
};
use crate::model::{Grade, Grading, grading_in_use};

/// Only so many of the newest are read, so that a crawler's list costs no more than anybody's.
const RATINGS_READ: usize = 2048;
pub const EVENTS_READ: usize = 600;
const MOST_DISLIKES: usize = 16;
/// A poor rating keeps half of its strength once this many picks have come with or after it.
const DISLIKE_FADING_PICKS: f32 = 20.0;
/// A pick that is years older than the user's newest keeps this share of its strength.
const FADED_STRENGTH: f32 = 0.2;
const FADING_SECONDS: f32 = 2.0 * 365.0 * 86_400.0;
const SITTING: Duration = Duration::from_secs(3600);

/// An item that the user chose.
#[derive(Debug, Clone, Copy)]
pub struct Pick {
    /// The lead of its group.
    pub item: ItemKey,
    /// The very item that the user chose.
    pub variant: ItemKey,
    /// Of the newest action.
    pub time: Timestamp,
    /// Above 0, and up to 1: by its rating or its strongest type of event, and less if it is old.
    pub strength: f32,
    pub origin: Origin,
}

#[derive(Debug, Clone, Copy)]
pub enum Origin {
    Rating(f64),
    Event(TypeKey),
    /// A place in the request's events.
    GivenEvent(usize),
}

#[derive(Debug, Clone, Copy)]
pub struct Dislike {
    pub item: ItemKey,
    /// Up to 1.
    pub strength: f32,
    /// Of a poor rating, which fades. A dismissal asks for less of the same outright, and does not.
    rated_at: Option<Timestamp>,
}

pub struct Profile<'a> {
    pub user: Option<UserKey>,
    pub history: History<'a>,
    /// The stored ratings, overlaid with those in the request.
    pub ratings: Cow<'a, Ratings>,
    pub events: UserEvents<'a>,
    /// In this user's units.
    pub grading: Option<Grading>,
    /// Each group once, newest first.
    pub picks: Vec<Pick>,
    /// The strongest first.
    pub dislikes: Vec<Dislike>,
}

impl<'a> Profile<'a> {
    pub fn stranger() -> Profile<'static> {
        let history = History::empty();
        Profile {
            user: None,
            history,
            ratings: Cow::Borrowed(history.ratings),
            events: UserEvents::none(),
            grading: None,
            picks: Vec::new(),
            dislikes: Vec::new(),
        }
    }

    pub fn of(recommender: &Recommender<'a>, request: &ListRequest) -> Profile<'a> {
        let dataset = recommender.dataset;
        let user = request.user.as_deref().and_then(|id| dataset.user_key(id));
        // A placeholder's history is that of many people, and says nothing about the one who asks.
        let user = user.filter(|&key| dataset.standing(key) != Standing::Placeholder);
        let history = user.map_or(History::empty(), |key| dataset.history(key));
        // Later than all that is stored.
        let newest = history.newest().map_or(0, Timestamp::second);
        let now = Timestamp::from_second(dataset.newest_event().max(newest).saturating_add(1));
        let mut ratings = Cow::Borrowed(history.ratings);
        if !request.ratings.is_empty() {
            let given = request.ratings.iter().filter_map(|(id, value)| {
                Some(Rating {
                    item: dataset.item_or_group_named(id)?.key,
                    value: value + 0.0,
                    time: now,
                })
            });
            ratings = Cow::Owned(history.ratings.with(&given.collect::<Vec<_>>()));
        }
        let grading = grading_in_use(recommender.ranker, dataset);
        let mut profile = Profile {
            user,
            history,
            grading: grading.map(|grading| grading.for_user(&ratings)),
            ratings,
            events: UserEvents::of(dataset, history, request, now),
            picks: Vec::new(),
            dislikes: Vec::new(),
        };
        profile.read_events(recommender);
        profile.read_ratings(dataset);
        if recommender.ranker.is_some_and(|ranker| !ranker.has_times) {
            profile.merge_last_sitting();
        }
        profile.settle();
        profile
    }

    /// Whether the user has neither chosen nor turned down anything.
    pub fn is_blank(&self) -> bool {
        self.picks.is_empty() && self.dislikes.is_empty()
    }

    /// Whose counts this user's list believes.
    pub fn credibility(&self, dataset: &'a Dataset) -> Credibility<'a> {
        if self.picks.is_empty() {
            return Credibility::trusting(dataset);
        }
        let standing = self.user.map(|user| dataset.standing(user));
        Credibility::for_list_of(dataset, standing.unwrap_or_default())
    }

    /// Whether the picks were made at more than one moment.
    pub fn is_ordered(&self) -> bool {
        self.picks
            .first()
            .zip(self.picks.last())
            .is_some_and(|(newest, oldest)| newest.time != oldest.time)
    }

    /// Weights for up to `most` of the newest picks, which add up to 1. Each step back counts `decay` times the last,
    /// and the picks of one moment, such as a basket, share their steps evenly.
    pub fn weights(&self, decay: f32, most: usize) -> Vec<f32> {
        let mut weights = Vec::with_capacity(most.min(self.picks.len()));
        let mut step = 1.0;
        for moment in self.picks[..most.min(self.picks.len())].chunk_by(|a, b| a.time == b.time) {
            let mut sum = 0.0;
            for _ in moment {
                sum += step;
                step *= decay;
            }
            if sum < 0.02 {
                break;
            }
            weights.extend(
                moment
                    .iter()
                    .map(|pick| pick.strength * sum / moment.len() as f32),
            );
        }
        let total: f32 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }

    fn read_events(&mut self, recommender: &Recommender) {
        let mut places: HashMap<ItemKey, usize> = HashMap::new();
        for telling in self.events.telling(recommender.dataset, EVENTS_READ) {
            let (event, lead) = (telling.event, telling.lead);
            let origin = (telling.given_at).map_or(Origin::Event(event.kind), Origin::GivenEvent);
            if telling.role == Role::Negative {
                self.dislikes.push(Dislike {
                    item: lead,
                    strength: 1.0,
                    rated_at: None,
                });
                continue;
            }
            let strength = recommender
                .ranker
                .map_or(1.0, |ranker| ranker.types.of(event.kind));
            let place = *places.entry(lead).or_insert(self.picks.len());
            match self.picks.get_mut(place) {
                None => self.picks.push(Pick {
                    item: lead,
                    variant: event.item,
                    time: event.time,
                    strength,
                    origin,
                }),
                Some(pick) if strength > pick.strength => {
                    *pick = Pick {
                        variant: event.item,
                        strength,
                        origin,
                        ..*pick
                    }
                }
                Some(_) => {}
            }
        }
    }

    /// A rating says more than any event for the same item.
    fn read_ratings(&mut self, dataset: &Dataset) {
        let from_events = self.picks.len();
        let dismissed: Vec<ItemKey> = self.dislikes.iter().map(|dislike| dislike.item).collect();
        let places: HashMap<ItemKey, usize> =
            self.picks.iter().map(|pick| pick.item).zip(0..).collect();
        let grade = |rating: Rating| {
            (
                rating,
                self.grading
                    .map_or(Grade::Liked, |grading| grading.grade(rating.value)),
            )
        };
        let rated = self.ratings.iter().rev().take(RATINGS_READ).map(grade);
        // An item is in both lists only where the request rates it, and then that rating counts.
        let is_overlaid = matches!(self.ratings, Cow::Owned(_));
        let unrated = self
            .history
            .unrated
            .iter()
            .rev()
            .take(EVENTS_READ)
            .filter(|rating| !(is_overlaid && self.ratings.has_item(rating.item)))
            .map(|rating| (rating, Grade::Fair));
        self.picks.reserve(self.ratings.len().min(RATINGS_READ));
        let mut rated_groups = HashSet::new();
        for (rating, grade) in rated.chain(unrated) {
            if dataset.placeholders().items.contains(&{ rating.item }) {
                continue;
            }
            let Rating { value, time, .. } = rating;
            let item = dataset.groups().lead_of(rating.item);
            // Of several variants that the user has rated, the newest speaks for the group.
            if dataset.groups().has_variants(item) && !rated_groups.insert(item) {
                continue;
            }
            let pick = Pick {
                item,
                variant: rating.item,
                time,
                strength: grade.target(),
                origin: Origin::Rating(value),
            };
            if grade == Grade::Poor {
                let strength = self.grading.map_or(0.0, |grading| grading.distaste(value));
                self.dislikes.push(Dislike {
                    item,
                    strength,
                    rated_at: Some(time),
                });
            }
            match if from_events > 0 {
                places.get(&item)
            } else {
                None
            } {
                Some(&place) => {
                    self.picks[place] = Pick {
                        time: time.max(self.picks[place].time),
                        ..pick
                    }
                }
                None => self.picks.push(pick),
            }
        }
        self.picks
            .retain(|pick| pick.strength > 0.0 && !dismissed.contains(&pick.item));
    }

    /// Where the data had no times, nothing says that the order of one sitting's ratings means anything.
    fn merge_last_sitting(&mut self) {
        let is_rating = |pick: &&mut Pick| matches!(pick.origin, Origin::Rating(_));
        let Some(newest) = self
            .picks
            .iter_mut()
            .filter(is_rating)
            .map(|pick| pick.time)
            .max()
        else {
            return;
        };
        let start = newest.minus(SITTING);
        for pick in self
            .picks
            .iter_mut()
            .filter(is_rating)
            .filter(|pick| pick.time >= start)
        {
            pick.time = newest;
        }
    }

    fn settle(&mut self) {
        self.picks.sort_by_key(|pick| Reverse(pick.time));
        if self.is_ordered() {
            let newest = self.picks[0].time.second();
            for pick in &mut self.picks {
                let age = (newest - pick.time.second()) as f32 / FADING_SECONDS;
                pick.strength *= FADED_STRENGTH + (1.0 - FADED_STRENGTH) / (1.0 + age * age);
            }
        }
        for dislike in &mut self.dislikes {
            if let Some(time) = dislike.rated_at {
                let since = self.picks.partition_point(|pick| pick.time >= time);
                dislike.strength /= 1.0 + (since as f32 / DISLIKE_FADING_PICKS).powi(4);
            }
        }
        self.dislikes
            .sort_by(|a, b| b.strength.total_cmp(&a.strength));
        self.dislikes.truncate(MOST_DISLIKES);
    }
}
