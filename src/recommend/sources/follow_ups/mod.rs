//! What came after each type of event for an item. A view of a washing machine leads to other machines, and its
//! purchase to hoses.

mod model;

use hashbrown::HashMap;

pub use model::FollowUps;

use super::evidence::{Evidence, RECENT_DECAY};
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use super::trainable::SourceTraining;
use crate::data::{Item, ItemKey};
use crate::recommend::item_map::ItemMap;

declare_features! {
    source: "follow_ups";
    /// The item's share of what followed an event like the user's last: one of that type, for that item.
    same_type_last: with_times 0.8, without_times 0.0;
    /// The logarithm of its share of what followed the other types, times how far the user's type leads elsewhere.
    other_types_last: with_times -3.5, without_times 0.0;
    /// As the first, for the last few picks.
    same_type_recent: with_times 0.2, without_times 0.0;
    /// How much of the last pick was of a rarer type than the commonest. It is the same for all candidates.
    last_is_rare: with_times 0.0, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: Some(SourceTraining::of::<FollowUps>()),
    consult,
};

/// Every event is taken to have had this many more followers, so that one person's path says little.
const DAMPING: f32 = 3.0;
const PICKS_READ: usize = 6;
const EVENTS_READ: usize = 60;
const FLOOR: f32 = 0.01;

#[derive(Default)]
struct Shares {
    same_type_last: f32,
    other_types_last: f32,
    same_type_recent: f32,
}

struct FollowUpSource {
    shares: ItemMap<Shares>,
    last_is_rare: f32,
    divergence: f32,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let Evidence {
        dataset,
        ranker,
        profile,
        ..
    } = evidence;
    let model: &FollowUps = ranker.sources.get().filter(|_| !profile.picks.is_empty())?;
    let FollowUps(tables) = model;
    // Of several events for one item the rarest type counts, since a view often follows a purchase.
    let mut rarest: HashMap<ItemKey, usize> = HashMap::new();
    for telling in profile.events.telling(dataset, EVENTS_READ) {
        if let Some(place) = tables.iter().position(|it| it.kind == telling.event.kind) {
            let known = rarest.entry(telling.lead).or_default();
            *known = place.max(*known);
        }
    }
    let mut source = FollowUpSource {
        shares: ItemMap::new(dataset, 256),
        last_is_rare: 0.0,
        divergence: 0.0,
    };
    let last_weights = profile
        .weights(0.0, PICKS_READ)
        .into_iter()
        .chain(std::iter::repeat(0.0));
    let weights = last_weights.zip(profile.weights(RECENT_DECAY, PICKS_READ));
    for (pick, (last, recent)) in profile.picks.iter().zip(weights) {
        let Some(&own) = rarest.get(&pick.item) else {
            continue;
        };
        source.last_is_rare += if own > 0 { last } else { 0.0 };
        let same_type = || tables[own].followers.row(pick.item);
        let total: f32 = same_type().map(|it| it.1).sum();
        for (item, count) in same_type() {
            let shares = source.shares.entry(item);
            shares.same_type_last += last * count / (total + DAMPING);
            shares.same_type_recent += recent * count / (total + DAMPING);
        }
        if last > 0.0 {
            source.divergence += last * tables[own].divergence;
            let others = || model.after_others(tables[own].kind, pick.item);
            let total: f32 = others().map(|it| it.1).sum();
            for (item, count) in others() {
                source.shares.entry(item).other_types_last += last * count / (total + DAMPING);
            }
        }
    }
    Some(Box::new(source))
}

impl Source for FollowUpSource {
    fn nominate(&self, nominations: &mut Nominations) {
        nominations.best_of(self.shares.scores(|it| it.same_type_last));
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        let none = Shares::default();
        let shares = self.shares.get(item.key).unwrap_or(&none);
        Features {
            same_type_last: squash(shares.same_type_last, FLOOR),
            other_types_last: self.divergence * squash(shares.other_types_last, FLOOR),
            same_type_recent: squash(shares.same_type_recent, FLOOR),
            last_is_rare: self.last_is_rare,
        }
        .write_to(row);
    }
}
