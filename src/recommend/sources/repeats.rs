//! The user's own items, for lists that may hold them: how often, how lately, and in what way.

use hashbrown::HashMap;

use super::evidence::Evidence;
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use crate::data::{Event, Item, ItemKey, Role, Second, TypeKey};
use crate::recommend::profile::{Profile, TellingEvent};

declare_features! {
    source: "repeats";
    /// Whether the user has had the item.
    had: with_times 1.0, without_times 1.0;
    /// At how many moments they had it, fading over their last few moments.
    recent_count: with_times 0.3, without_times 0.3;
    /// The same, fading over a month.
    month_count: with_times 0.3, without_times 0.3;
    /// How many times they came back to it.
    count: with_times 0.6, without_times 0.6;
    /// How long ago they last had it.
    time_since: with_times 0.0, without_times 0.0;
    /// How many of their own moments ago that was.
    moments_since: with_times -0.1, without_times -0.1;
    /// How many of their events for it were of each of the four commonest types.
    first_type_count: with_times 0.0, without_times 0.0;
    second_type_count: with_times 0.0, without_times 0.0;
    third_type_count: with_times 0.0, without_times 0.0;
    fourth_type_count: with_times 0.0, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: None,
    consult,
};

const EVENTS_READ: usize = 1500;
/// Events of one type and item that follow each other this closely fired twice, and count once. A purchase fires again
/// whenever its confirmation page is loaded, and in any case nobody runs out of a thing within the hour.
const REPEATED_EVENT_SECONDS: Second = 5;
const REPEATED_PURCHASE_SECONDS: Second = 3600;
const MONTH: f32 = 30.0 * 86_400.0;
const TYPES: usize = 4;

/// What the user's events say about one item. A moment is a time at which the user did anything.
struct Had {
    /// At how many moments they had it: fading over their last few moments, fading over a month, and not fading.
    recent_count: f32,
    month_count: f32,
    count: f32,
    newest: Second,
    /// The moment of the item's newest event, counted back from the user's newest.
    moments_since: u32,
    /// The moment that was counted last, so that several events of one moment count once.
    counted_moment: Option<u32>,
    /// How many events were of each of the commonest types.
    by_type: [f32; TYPES],
}

struct RepeatSource<'e> {
    profile: &'e Profile<'e>,
    had: HashMap<ItemKey, Had>,
    now: Second,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let Evidence {
        dataset,
        ranker,
        profile,
        ..
    } = evidence;
    if !evidence.allows_repeats {
        return None;
    }
    let mut last_fired: HashMap<(ItemKey, TypeKey), Second> = HashMap::new();
    let is_own_event = |telling: &TellingEvent| {
        let Event { time, kind, .. } = telling.event;
        let later = last_fired.insert((telling.lead, kind), time.second());
        let window = match telling.role {
            Role::Purchase => REPEATED_PURCHASE_SECONDS,
            _ => REPEATED_EVENT_SECONDS,
        };
        // The request's events have no times to tell by.
        telling.given_at.is_some() || later.is_none_or(|later| later - time.second() > window)
    };
    let telling = profile.events.telling(dataset, EVENTS_READ);
    let mut events = telling.filter(is_own_event).peekable();
    let newest = events.peek()?.event.time;
    let mut had: HashMap<ItemKey, Had> = HashMap::new();
    let mut moment = 0;
    let mut moment_time = newest;
    for TellingEvent { event, lead, .. } in events {
        if event.time != moment_time {
            moment += 1;
            moment_time = event.time;
        }
        let first = Had {
            recent_count: 0.0,
            month_count: 0.0,
            count: 0.0,
            newest: event.time.second(),
            moments_since: moment,
            counted_moment: None,
            by_type: [0.0; TYPES],
        };
        let item = had.entry(lead).or_insert(first);
        if item.counted_moment != Some(moment) {
            item.counted_moment = Some(moment);
            let months = (newest.second() - event.time.second()) as f32 / MONTH;
            item.recent_count += 1.0 / (1.0 + moment as f32 / 3.0).powi(2);
            item.month_count += 1.0 / (1.0 + months).powi(2);
            item.count += 1.0;
        }
        if let Some(place) = ranker
            .types
            .keys
            .iter()
            .take(TYPES)
            .position(|&kind| kind == event.kind)
        {
            item.by_type[place] += 1.0;
        }
    }
    Some(Box::new(RepeatSource {
        profile,
        had,
        now: dataset.now(),
    }))
}

impl Source for RepeatSource<'_> {
    fn nominate(&self, nominations: &mut Nominations) {
        let counts: [fn(&Had) -> f32; 3] = [
            |had| had.recent_count,
            |had| had.month_count,
            |had| had.count,
        ];
        for count in counts {
            nominations.best_of(
                self.had
                    .iter()
                    .map(|(&item, had)| (item, count(had) + 0.01 * had.recent_count)),
            );
        }
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        let Some(had) = self.had.get(&item.key) else {
            return;
        };
        let [
            first_type_count,
            second_type_count,
            third_type_count,
            fourth_type_count,
        ] = had.by_type.map(|count| squash(count, 1.0));
        Features {
            had: 1.0,
            recent_count: squash(had.recent_count, 0.1),
            month_count: squash(had.month_count, 0.1),
            count: squash(had.count - 1.0, 1.0),
            time_since: squash(self.now.saturating_sub(had.newest) as f32, 3600.0),
            moments_since: squash(had.moments_since as f32, 1.0),
            first_type_count,
            second_type_count,
            third_type_count,
            fourth_type_count,
        }
        .write_to(row);
    }

    fn credit(&self, item: Item, credits: &mut [f32]) {
        if let Some(place) = self
            .profile
            .picks
            .iter()
            .position(|pick| pick.item == item.key)
        {
            credits[place] += 2.0;
        }
    }
}
