//! Less of what the user keeps ignoring. It is a rule and no feature: a site shows what the lists put first, so the
//! past would teach that impressions foretell picks.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::ranking::{FIRST_PLACES, Ranking};
use crate::data::{Dataset, ItemKey, Role, Timestamp, item_set};
use crate::recommend::filter::Filter;
use crate::recommend::profile::Profile;

/// Only so many of the newest impressions are read, so that a list's cost is bounded.
const IMPRESSIONS_READ: usize = 1024;
/// An impression counts less and less, and not at all after this long.
const RECOVERY_SECONDS: f32 = 14.0 * 86_400.0;
/// People overlook much of a page, so this many showings say nothing.
const FREE_SHOWINGS: f32 = 2.0;
/// Past this many, an item is *worn out*.
const WEARING_SHOWINGS: f32 = 3.5;

/// The groups that the user was shown more than a few times since they last picked them.
#[derive(Default)]
pub struct Fatigue {
    /// Each one's lead with its faded count of showings, in order of key.
    showings: Vec<(ItemKey, f32)>,
}

impl Fatigue {
    pub fn of(dataset: &Dataset, profile: &Profile) -> Fatigue {
        let given = profile.events.given.iter().rev();
        let given = given.filter(|given| given.role == Role::Shown);
        let stored = profile.history.shown.iter().rev();
        let now = dataset.newest_event();
        let age = |time: Timestamp| now.saturating_sub(time.second()) as f32 / RECOVERY_SECONDS;
        let newest = given.map(|given| given.event).chain(stored);
        let mut impressions: Vec<(ItemKey, Timestamp)> = newest
            .take(IMPRESSIONS_READ)
            .take_while(|event| age(event.time) < 1.0)
            .map(|event| (dataset.groups().lead_of(event.item), event.time))
            .collect();
        if impressions.len() as f32 <= FREE_SHOWINGS {
            return Fatigue::default();
        }
        // The variants of a group that stand on one page are one showing.
        impressions.sort_by_key(|&(lead, time)| (Reverse(time), lead));
        impressions.dedup();
        let weight = |time: Timestamp| 1.0 - age(time).powi(2);
        let mut counts: HashMap<ItemKey, f32> = HashMap::with_capacity(impressions.len());
        for &(lead, time) in &impressions {
            *counts.entry(lead).or_default() += weight(time);
        }
        counts.retain(|_, count| *count > FREE_SHOWINGS);
        for pick in &profile.picks {
            if let Some(count) = counts.get_mut(&pick.item) {
                let since = impressions.iter().take_while(|it| it.1 > pick.time);
                let own = since.filter(|it| it.0 == pick.item);
                *count = own.map(|it| weight(it.1)).sum();
            }
        }
        let mut showings = Vec::from_iter(counts);
        showings.sort_unstable_by_key(|entry| entry.0);
        Fatigue { showings }
    }

    /// What the chance of the group with this lead is multiplied by: 0.8 after three showings, and 0.04 after six.
    pub fn factor(&self, lead: ItemKey) -> f64 {
        let place = self.showings.binary_search_by_key(&lead, |entry| entry.0);
        let showings = place.map_or(0.0, |place| self.showings[place].1);
        let excess = f64::from(showings - FREE_SHOWINGS).max(0.0);
        1.0 / (1.0 + 0.25 * excess.powf(3.3))
    }

    /// Runs a list's stages. What is worn out gets one of the first places only if nothing else is left for it,
    /// however far ahead its chance is, and whichever stage it would come from. Those places are at least as many as
    /// the worn-out items, so that a long list changes too.
    pub fn fill<'a, 'r>(
        &self,
        ranking: &mut Ranking<'a>,
        filter: &mut Filter<'a, 'r>,
        stages: impl Fn(&mut Ranking<'a>, &mut Filter<'a, 'r>),
    ) {
        let worn_out = self.showings.iter().filter(|it| it.1 > WEARING_SHOWINGS);
        let worn_out = item_set(worn_out.map(|it| it.0).filter(|&it| filter.allows(it)));
        if !worn_out.is_empty() {
            filter.take(&worn_out);
            let places = FIRST_PLACES.max(worn_out.len() as usize);
            ranking.fill_first(filter, places, &stages);
            filter.give_back(&worn_out);
        }
        if ranking.room() > 0 {
            stages(ranking, filter);
        }
    }
}
