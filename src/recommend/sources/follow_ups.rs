//! What came after each type of event for an item. A view of a washing machine leads to other machines, and its
//! purchase to hoses.

use hashbrown::HashMap;

use super::evidence::{Evidence, RECENT_DECAY};
use super::features::{declare_features, squash};
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use super::trainable::{SourceTraining, Trainable, TrainingData};
use crate::data::{Event, Item, ItemKey, TypeKey, mix};
use crate::learning::interactions::InteractionReader;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{ItemTable, SourceModel};
use crate::recommend::item_map::ItemMap;

declare_features! {
    source: "follow_ups";
    /// The item's share of what followed an event like the user's last: one of that type, for that item.
    same_type_last: with_times 0.8, without_times 0.0;
    /// Its share of what followed the other types, as far as the user's own type is known to lead elsewhere.
    other_types_last: with_times -0.4, without_times 0.0;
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

/// Only the commonest types have a table.
const MOST_TYPES: usize = 6;
/// A type with more events is learned from a sample of the users.
const MOST_EVENTS: u64 = 500_000;
const EVENTS_OF_A_USER: usize = 2000;
/// How many other items count as following an event, and among how many events they are looked for.
const FOLLOWERS: usize = 3;
const EVENTS_AHEAD: usize = 12;
const LONGEST_ROW: usize = 40;
/// Every event is taken to have had this many more followers, so that one person's path says little.
const DAMPING: f32 = 3.0;
const PICKS_READ: usize = 6;
const EVENTS_READ: usize = 60;
const FLOOR: f32 = 0.01;

/// For each type, the commonest first, how many people went on from each item to each other item.
pub struct FollowUps(Vec<(TypeKey, ItemTable)>);

impl FollowUps {
    /// What followed this type of event for the item.
    pub fn after(&self, kind: TypeKey, item: ItemKey) -> impl Iterator<Item = (ItemKey, f32)> {
        let tables = self.0.iter().filter(move |table| table.0 == kind);
        tables.flat_map(move |(_, table)| table.row(item))
    }
}

impl Trainable for FollowUps {
    /// Only data with times and several types has follow-ups.
    fn train(data: &TrainingData) -> Option<FollowUps> {
        let reader = data.histories.filter(|_| data.has_times)?;
        let types = &reader.types.keys[..reader.types.keys.len().min(MOST_TYPES)];
        let table = |place: usize| {
            (
                types[place],
                count(reader, types[place], &types[place + 1..]),
            )
        };
        (types.len() > 1).then(|| FollowUps((0..types.len()).map(table).collect()))
    }
}

impl SourceModel for FollowUps {
    fn write(&self, file: &mut Writer) {
        file.vector(
            "follow_ups.types",
            &Vec::from_iter(self.0.iter().map(|it| it.0)),
        );
        for (place, (_, table)) in self.0.iter().enumerate() {
            table.write(file, &format!("follow_ups.{place}"));
        }
    }

    fn read(file: &Reader, _: usize) -> Result<Option<FollowUps>, FileError> {
        if !file.has_part("follow_ups") {
            return Ok(None);
        }
        let types = file.vector::<TypeKey>("follow_ups.types")?.into_iter();
        let table =
            |(place, kind)| Ok((kind, ItemTable::read(file, &format!("follow_ups.{place}"))?));
        Ok(Some(FollowUps(
            types
                .enumerate()
                .map(table)
                .collect::<Result<_, FileError>>()?,
        )))
    }
}

/// The table of one type. What comes after an event of a `rarer` type for the same item is left to that type.
fn count(reader: InteractionReader, kind: TypeKey, rarer: &[TypeKey]) -> ItemTable {
    let dataset = reader.dataset;
    let one_in = dataset.event_type(kind).map_or(0, |it| it.events) / MOST_EVENTS + 1;
    let mut steps: Vec<(ItemKey, ItemKey, f32)> = Vec::new();
    let mut own_steps = Vec::new();
    let mut events: Vec<Event> = Vec::new();
    for (user, history) in dataset.users() {
        if !mix(user.into()).is_multiple_of(one_in) {
            continue;
        }
        events.clear();
        let newest = history.events.iter().rev().take(EVENTS_OF_A_USER);
        events.extend(newest.filter(|event| !dataset.is_negative(event.kind)));
        events.reverse();
        for (place, event) in events.iter().enumerate().filter(|it| it.1.kind == kind) {
            let later = events[place + 1..].iter().take(EVENTS_AHEAD);
            let later = later.take_while(|it| it.item != event.item || !rarer.contains(&it.kind));
            let mut followers = [event.item; FOLLOWERS];
            let mut found = 0;
            for other in later.filter(|it| it.item != event.item) {
                if found < FOLLOWERS && !followers.contains(&other.item) {
                    followers[found] = other.item;
                    found += 1;
                    own_steps.push((event.item, other.item, 1.0 / found as f32));
                }
            }
        }
        // A person counts once for a pair.
        own_steps.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(b.2.total_cmp(&a.2)));
        own_steps.dedup_by_key(|step| (step.0, step.1));
        steps.append(&mut own_steps);
    }
    steps.sort_by_key(|step| (step.0, step.1));
    let row = |steps: &[(ItemKey, ItemKey, f32)]| {
        let pairs = steps.chunk_by(|a, b| a.1 == b.1);
        let mut row: Vec<(ItemKey, f32)> = pairs
            .map(|pair| (pair[0].1, pair.iter().map(|it| it.2).sum()))
            .collect();
        row.sort_by(|a, b| b.1.total_cmp(&a.1));
        row.truncate(LONGEST_ROW);
        (steps[0].0, row)
    };
    ItemTable::new(steps.chunk_by(|a, b| a.0 == b.0).map(row))
}

#[derive(Default)]
struct Shares {
    same_type_last: f32,
    other_types_last: f32,
    same_type_recent: f32,
}

struct FollowUpSource {
    shares: ItemMap<Shares>,
    last_is_rare: f32,
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    let Evidence {
        dataset,
        ranker,
        profile,
        ..
    } = evidence;
    let FollowUps(tables) = ranker.sources.get().filter(|_| !profile.picks.is_empty())?;
    // Of several events for one item the rarest type counts, since a view often follows a purchase.
    let mut rarest: HashMap<ItemKey, usize> = HashMap::new();
    for telling in profile.events.telling(dataset, EVENTS_READ) {
        if let Some(place) = tables.iter().position(|it| it.0 == telling.event.kind) {
            let known = rarest.entry(telling.lead).or_default();
            *known = place.max(*known);
        }
    }
    let mut source = FollowUpSource {
        shares: ItemMap::new(dataset, 256),
        last_is_rare: 0.0,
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
        let same_type = || tables[own].1.row(pick.item);
        let total: f32 = same_type().map(|it| it.1).sum();
        for (item, count) in same_type() {
            let shares = source.shares.entry(item);
            shares.same_type_last += last * count / (total + DAMPING);
            shares.same_type_recent += recent * count / (total + DAMPING);
        }
        if last > 0.0 && total > 0.0 {
            let others = || {
                tables
                    .iter()
                    .enumerate()
                    .filter(|it| it.0 != own)
                    .flat_map(|(_, it)| it.1.row(pick.item))
            };
            let others_total: f32 = others().map(|it| it.1).sum();
            let weight = last * total / (total + DAMPING) / (others_total + DAMPING);
            for (item, count) in others() {
                source.shares.entry(item).other_types_last += weight * count;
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
            other_types_last: squash(shares.other_types_last, FLOOR),
            same_type_recent: squash(shares.same_type_recent, FLOOR),
            last_is_rare: self.last_is_rare,
        }
        .write_to(row);
    }
}
