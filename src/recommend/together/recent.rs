//! The baskets that an item's latest people had it in. It is live, and adds to what the last training counted.

use crate::data::{History, ItemKey, Second, Timestamp};
use crate::learning::baskets::{BasketKind, LONGEST_PAUSE};
use crate::learning::interactions::Interaction;
use crate::model::{Grade, grading_in_use};
use crate::recommend::Recommender;
use crate::recommend::item_map::ItemMap;
use crate::recommend::limits::CandidateLimits;
use crate::recommend::sources::{Baskets, basket_count, basket_counts};

/// The most people who are read: so many who came since the training, or else so many whenever they came.
const PEOPLE_SINCE_TRAINING: usize = 128;
const LAST_PEOPLE: usize = 16;
/// Without a model the data is taken to cover a year.
const USUAL_SPAN: Second = 365 * 86_400;

/// What the pasts of two items say about them as a pair.
#[derive(Default, Clone, Copy)]
pub struct Pair {
    /// By the places in [`basket_count`].
    pub baskets: [f32; 4],
    /// The damped count of the last people's sittings, whatever the types of their events, and the newest most.
    pub sittings: f32,
    /// The logarithms of how often the other item came soon after the subject, and soon before it.
    pub after: f32,
    pub before: f32,
    /// How many people went on to it from a purchase of the subject, with less for each step between.
    pub after_purchase: f32,
    /// Its share of the baskets of the subject's closest companions.
    pub through_companions: f32,
}

/// Each item that shared a sitting with `subject`, and `subject` itself, with the baskets that `trained` lacks.
pub fn count_recent(
    recommender: &Recommender,
    subject: ItemKey,
    kind: BasketKind,
    trained: Option<&Baskets>,
) -> ItemMap<Pair> {
    let dataset = recommender.dataset;
    let (since, span) = trained.map_or((0, USUAL_SPAN), |it| (it.until, it.span));
    let mut pairs: ItemMap<Pair> = ItemMap::new(dataset, 512);
    let people = dataset
        .latest_people(subject)
        .iter()
        .rev()
        .take(PEOPLE_SINCE_TRAINING);
    let people = people
        .enumerate()
        .take_while(|(place, visit)| *place < LAST_PEOPLE || visit.time >= since);
    // Each history lies somewhere else in memory. A short loop lets the processor fetch many at once.
    let people = Vec::from_iter(people.map(|(_, visit)| (visit.time, dataset.history(visit.user))));
    let reach = CandidateLimits::of(dataset).basket_reach(kind);
    let mut picks = Vec::new();
    let mut items = Vec::new();
    for (place, (time, history)) in people.into_iter().enumerate() {
        picks_around(recommender, history, time, reach, &mut picks);
        let mut sittings =
            picks.chunk_by(|a, b| b.time.second() - a.time.second() <= LONGEST_PAUSE);
        let is_visit = |pick: &Interaction| pick.item == subject && pick.time.second() == time;
        let Some(sitting) = sittings.find(|sitting| sitting.iter().any(is_visit)) else {
            continue;
        };
        // Gives what the sitting's basket counts and leaves its items in `items`, if it holds the subject and more.
        let basket_of = |kind: BasketKind, items: &mut Vec<ItemKey>| {
            items.clear();
            items.extend(
                sitting
                    .iter()
                    .filter(|pick| kind.holds(dataset, pick.kind))
                    .map(|pick| pick.item),
            );
            items.sort_unstable();
            items.dedup();
            (items.len() > 1 && items.contains(&subject))
                .then(|| basket_counts(items.len(), dataset.now().saturating_sub(time), span))
        };
        if place < LAST_PEOPLE
            && let Some(counts) = basket_of(BasketKind::Sitting, &mut items)
        {
            let weight = counts[basket_count::DAMPED] / (1.0 + place as f32 / LAST_PEOPLE as f32);
            items
                .iter()
                .for_each(|&item| pairs.entry(item).sittings += weight);
        }
        if time >= since
            && let Some(counts) = basket_of(kind, &mut items)
        {
            for &item in &items {
                let sums = &mut pairs.entry(item).baskets;
                *sums = std::array::from_fn(|at| sums[at] + counts[at]);
            }
        }
    }
    pairs
}

/// Replaces `picks` with up to `reach` of a person's picks on either side of a moment, oldest first, each as its lead.
fn picks_around(
    recommender: &Recommender,
    history: History,
    moment: Second,
    reach: usize,
    picks: &mut Vec<Interaction>,
) {
    let dataset = recommender.dataset;
    let moment = Timestamp::from_second(moment);
    picks.clear();
    let mut add = |item, time, kind| {
        if !dataset.placeholders().items.contains(&item) {
            picks.push(Interaction {
                item: dataset.groups().lead_of(item),
                time,
                strength: 1.0,
                kind,
            });
        }
    };
    history.events.around(moment, reach, |_, event| {
        if !dataset.is_negative(event.kind) {
            add(event.item, event.time, Some(event.kind));
        }
    });
    if history.ratings.is_empty() && history.unrated.is_empty() {
        return;
    }
    let grading =
        grading_in_use(recommender.ranker, dataset).map(|it| it.for_user(history.ratings));
    for (ratings, grading) in [(history.ratings, grading), (history.unrated, None)] {
        ratings.around(moment, reach, |_, rating| {
            if grading.is_none_or(|grading| grading.grade(rating.value) != Grade::Poor) {
                add(rating.item, rating.time, None);
            }
        });
    }
    picks.sort_by_key(|pick| pick.time);
}
