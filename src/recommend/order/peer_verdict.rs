//! Less of what like-minded people turned down. It is a rule and no feature: an item that everybody tries and most
//! regret is still picked more often than one that few find, so the past would teach the opposite.

use std::cell::OnceCell;

use hashbrown::HashMap;

use crate::data::{FADING, History, Item, ItemKey, Role, UserKey};
use crate::kernels::TopN;
use crate::model::{Grade, Grading};
use crate::recommend::estimate::mean_offset;
use crate::recommend::item_map::ItemMap;
use crate::recommend::limits::CandidateLimits;
use crate::recommend::sources::Evidence;

/// The peers are sought among so many of the latest people of each of so many picks.
const SEARCHED_PEOPLE: usize = 96;
const SEARCHED_PICKS: usize = 12;
/// How many of the user's picks the peers' actions are compared with.
const PICKS_COMPARED: usize = 200;
const VARIANTS_READ: usize = 16;
/// Finding the peers is dear, so they are asked only about an item that this share of all its people dismissed, or
/// whose mean or predicted rating is less than this many deviations above a poor one.
const SUSPECT_DISMISSALS: f64 = 0.125;
const SUSPECT_DEVIATIONS: f64 = 0.5;
/// Fewer peers than this who turned an item down are chance.
const FEWEST_AGAINST: usize = 4;
/// An item starts to sink at the first share of peers against it, and keeps the least of its chance from the second.
const SHARES_AGAINST: (f64, f64) = (0.5, 0.65);
/// It is low enough for the end of what suits the user, and no lower: the others who tried the item did like it.
const LEAST_FACTOR: f64 = 0.02;

pub struct PeerVerdict<'e> {
    evidence: &'e Evidence<'e, 'e>,
    /// The people who agree with the user, each with how far. They are found when first needed.
    peers: OnceCell<Vec<(History<'e>, f64)>>,
}

impl<'e> PeerVerdict<'e> {
    /// `None` where the user has no picks to find peers by, or nobody can have turned anything down.
    pub fn new(evidence: &'e Evidence<'e, 'e>) -> Option<PeerVerdict<'e>> {
        let mut types = evidence.dataset.types().iter();
        let has_verdicts =
            evidence.estimator.is_some() || types.any(|it| it.role == Role::Negative);
        (has_verdicts && !evidence.profile.picks.is_empty()).then(|| PeerVerdict {
            evidence,
            peers: OnceCell::new(),
        })
    }

    /// What the item's chance is multiplied by: from a small share up to 1.
    pub fn factor(&self, item: Item) -> f64 {
        if !self.is_suspect(item) {
            return 1.0;
        }
        let (mut all, mut against, mut people_against) = (0.0, 0.0, 0);
        for &(history, agreement) in self.peers.get_or_init(|| self.find_peers()) {
            let Some(is_against) = self.is_against(history, item.key) else {
                continue;
            };
            all += agreement;
            if is_against {
                against += agreement;
                people_against += 1;
            }
        }
        if people_against < FEWEST_AGAINST {
            return 1.0;
        }
        // One more peer who liked it keeps a handful from burying it.
        let share = against / all * people_against as f64 / (people_against + 1) as f64;
        let (first, last) = SHARES_AGAINST;
        LEAST_FACTOR.powf(((share - first) / (last - first)).clamp(0.0, 1.0))
    }

    fn is_suspect(&self, item: Item) -> bool {
        let Evidence {
            dataset, ranker, ..
        } = self.evidence;
        let negative = dataset
            .types()
            .iter()
            .filter(|it| it.role == Role::Negative);
        let dismissals: u32 = negative.map(|kind| kind.trends.people(item.key)).sum();
        let is_dismissed = || {
            let people = dataset.trends().counts(item.key)[FADING];
            f64::from(dismissals) >= SUSPECT_DISMISSALS * (people + f64::from(dismissals))
        };
        let is_rated_poorly = || {
            let (grading, mean) = ranker.grading.zip(dataset.mean())?;
            let own = self.evidence.profile.grading.unwrap_or(grading);
            let is_low = |grading: Grading, rating: f64| {
                rating < grading.fair.min(grading.liked) + SUSPECT_DEVIATIONS * grading.deviation
            };
            let predicted = self.evidence.estimator?.rating(Some(item));
            // On large data the predicted rating has heard the peers already, and a search for them costs most.
            let is_low = if CandidateLimits::is_large(dataset) {
                own.grade(predicted) == Grade::Poor
            } else {
                is_low(own, predicted) || is_low(grading, mean + mean_offset(item, mean))
            };
            Some(is_low && !dataset.reading().are_counts)
        };
        (dismissals as usize >= FEWEST_AGAINST && is_dismissed())
            || (item.count() as usize >= FEWEST_AGAINST && is_rated_poorly() == Some(true))
    }

    fn grading_of(&self, history: History) -> Option<Grading> {
        (self.evidence.ranker.grading).map(|grading| grading.for_user(history.ratings))
    }

    /// `None` if the person has not met the group with this lead.
    fn is_against(&self, history: History, lead: ItemKey) -> Option<bool> {
        let dataset = self.evidence.dataset;
        let mut verdict = None;
        for &variant in dataset
            .groups()
            .variants_of(&lead)
            .iter()
            .take(VARIANTS_READ)
        {
            history.events.visit_types(variant, |kind| {
                verdict = verdict.max(Some(dataset.is_negative(kind)));
            });
            if let Some(rating) = history.ratings.get(variant) {
                let grade = self.grading_of(history).map(|it| it.grade(rating.value));
                verdict = verdict.max(Some(grade == Some(Grade::Poor)));
            }
        }
        verdict
    }

    fn find_peers(&self) -> Vec<(History<'e>, f64)> {
        let Evidence {
            dataset, profile, ..
        } = self.evidence;
        let liked = profile.picks.iter().take(PICKS_COMPARED);
        let disliked = profile.dislikes.iter().map(|dislike| (dislike.item, true));
        let mut is_against: ItemMap<bool> = ItemMap::new(dataset, PICKS_COMPARED);
        for (item, verdict) in liked.map(|pick| (pick.item, false)).chain(disliked) {
            *is_against.entry(item) = verdict;
        }
        let peer = |user| {
            let history = dataset.history(user);
            let agreement = self.agreement(history, &is_against);
            (agreement > 0.0).then_some((history, agreement))
        };
        self.shortlist().into_iter().filter_map(peer).collect()
    }

    /// Those who have met most of the user's last picks, in order of key.
    fn shortlist(&self) -> Vec<UserKey> {
        let Evidence {
            dataset,
            profile,
            credibility,
            ..
        } = self.evidence;
        let mut shared: HashMap<UserKey, u32> = HashMap::with_capacity(1024);
        for pick in profile.picks.iter().take(SEARCHED_PICKS) {
            let people = dataset.latest_people(pick.item).iter().rev();
            for visit in people.take(SEARCHED_PEOPLE) {
                *shared.entry(visit.user).or_default() += 1;
            }
        }
        let mut best = TopN::new(self.evidence.limits.peers);
        for (user, count) in shared {
            let may_enter = f64::from(count) >= best.floor() && Some(user) != profile.user;
            if may_enter && !credibility.doubts(user) {
                best.offer(count.into(), user);
            }
        }
        let mut users: Vec<UserKey> = best.into_unsorted().collect();
        users.sort_unstable();
        users
    }

    /// The items on which a person sides with the user, less twice those on which they do not, for their activity.
    fn agreement(&self, history: History, user_is_against: &ItemMap<bool>) -> f64 {
        let dataset = self.evidence.dataset;
        let grading = self.grading_of(history);
        let is_poor = |value| grading.is_some_and(|it| it.grade(value) == Grade::Poor);
        let most = self.evidence.limits.peer_actions;
        let rated = history.ratings.iter().rev().take(most);
        let events = history.events.iter().rev().take(most);
        let verdicts = (rated.map(|rating| (rating.item, is_poor(rating.value))))
            .chain(events.map(|event| (event.item, dataset.is_negative(event.kind))));
        let (mut lead, mut read) = (0.0, 1.0_f64);
        verdicts.for_each(|(item, is_against)| {
            read += 1.0;
            if let Some(&own) = user_is_against.get(dataset.groups().lead_of(item)) {
                lead += if own == is_against { 1.0 } else { -2.0 };
            }
        });
        lead / read.sqrt()
    }
}
