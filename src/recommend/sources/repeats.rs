//! The user's own items, for lists that may hold them: how often, how lately, and in what way.

use hashbrown::HashMap;

use super::evidence::Evidence;
use super::source::{Nominations, Source, SourceDefinition, squash, weighing};
use crate::data::{Item, ItemKey, Second};
use crate::recommend::profile::Profile;

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: &[
        // Whether the user has had it.
        weighing(1.0, 1.0),
        // At how many moments, fading over the user's last few moments, over a month, and not at all.
        weighing(0.3, 0.3),
        weighing(0.3, 0.3),
        weighing(0.6, 0.6),
        // How long ago they last had it: by the clock, and in their own moments since.
        weighing(0.0, 0.0),
        weighing(-0.1, -0.1),
        // How many of the events were of each of the four commonest types.
        weighing(0.0, 0.0),
        weighing(0.0, 0.0),
        weighing(0.0, 0.0),
        weighing(0.0, 0.0),
    ],
    consult,
};

const EVENTS_READ: usize = 1500;
const MONTH: f32 = 30.0 * 86_400.0;
const TYPES: usize = 4;

struct Had {
    counts: [f32; 3],
    newest: Second,
    /// Counted back from the user's newest: the moments of the item's newest event, and of the last one read.
    moments: (u32, u32),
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
    let given = profile.given_events.iter().rev().map(|given| given.event);
    let mut events = given
        .chain(profile.history.events.iter().rev())
        .take(EVENTS_READ)
        .peekable();
    let newest = events.peek()?.time;
    let mut had: HashMap<ItemKey, Had> = HashMap::new();
    let mut moment = 0;
    let mut moment_time = newest;
    for event in events {
        if event.time != moment_time {
            moment += 1;
            moment_time = event.time;
        }
        let first = Had {
            counts: [0.0; 3],
            newest: event.time.second(),
            moments: (moment, u32::MAX),
            by_type: [0.0; TYPES],
        };
        let item = had.entry(event.item).or_insert(first);
        if item.moments.1 != moment {
            item.moments.1 = moment;
            let months = (newest.second() - event.time.second()) as f32 / MONTH;
            item.counts[0] += 1.0 / (1.0 + moment as f32 / 3.0).powi(2);
            item.counts[1] += 1.0 / (1.0 + months).powi(2);
            item.counts[2] += 1.0;
        }
        if let Some(place) = ranker
            .types
            .0
            .iter()
            .take(TYPES)
            .position(|kind| kind.0 == event.kind)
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
        for count in 0..3 {
            nominations.best_of(
                self.had
                    .iter()
                    .map(|(&item, had)| (item, had.counts[count] + 0.01 * had.counts[0])),
            );
        }
    }

    fn describe(&self, item: Item, features: &mut [f32]) {
        let Some(had) = self.had.get(&item.key) else {
            return;
        };
        features[..6].copy_from_slice(&[
            1.0,
            squash(had.counts[0], 0.1),
            squash(had.counts[1], 0.1),
            squash(had.counts[2] - 1.0, 1.0),
            squash(self.now.saturating_sub(had.newest) as f32, 3600.0),
            squash(had.moments.0 as f32, 1.0),
        ]);
        features[6..].copy_from_slice(&had.by_type.map(|count| squash(count, 1.0)));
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
