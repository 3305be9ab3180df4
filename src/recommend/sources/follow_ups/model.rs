//! The model of the follow-ups: for each type of event, where people went on to from each item.

use crate::data::{Event, ItemKey, TypeKey, mix};
use crate::learning::interactions::InteractionReader;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{ItemTable, SourceModel};
use crate::recommend::sources::trainable::{Trainable, TrainingData};

/// Only the commonest types have a table.
const MOST_TYPES: usize = 6;
/// A type with more events is learned from a sample of the users.
const MOST_EVENTS: u64 = 500_000;
const EVENTS_OF_A_USER: usize = 2000;
/// How many other items count as following an event, and among how many events they are looked for.
const FOLLOWERS: usize = 3;
const EVENTS_AHEAD: usize = 12;
const LONGEST_ROW: usize = 40;
/// About what one follower adds to a count.
const ONE_FOLLOWER: f32 = 0.75;
/// A type's divergence is shrunk as if so many more of its followers had been expected to agree with the others'.
const DIVERGENCE_DAMPING: f32 = 3.0;
/// Chance hardly ever gives a type a higher divergence.
const CLEAR_DIVERGENCE: f32 = 0.45;

/// What followed one type of event.
pub struct TypeTable {
    pub kind: TypeKey,
    /// How many people went on from each item to each other item.
    pub followers: ItemTable,
    /// From 0 where this type leads where the others do, to 1 where it never does.
    pub divergence: f32,
}

/// A table for each type, the commonest first.
pub struct FollowUps(pub Vec<TypeTable>);

impl FollowUps {
    /// What followed this type of event for the item.
    pub fn after(&self, kind: TypeKey, item: ItemKey) -> impl Iterator<Item = (ItemKey, f32)> {
        let tables = self.0.iter().filter(move |table| table.kind == kind);
        tables.flat_map(move |table| table.followers.row(item))
    }

    /// What followed the other types for the item. A follower comes once for each type.
    pub fn after_others(
        &self,
        kind: TypeKey,
        item: ItemKey,
    ) -> impl Iterator<Item = (ItemKey, f32)> {
        let tables = self.0.iter().filter(move |table| table.kind != kind);
        tables.flat_map(move |table| table.followers.row(item))
    }

    /// Whether some type clearly leads elsewhere than the others.
    pub fn has_diverging_type(&self) -> bool {
        self.0
            .iter()
            .any(|table| table.divergence > CLEAR_DIVERGENCE)
    }

    /// Compares how often a follower of this type is the same item as one of the other types, with how often two of
    /// theirs are the same.
    fn divergence(&self, table: &TypeTable) -> f32 {
        let (mut agreeing, mut expected) = (DIVERGENCE_DAMPING, DIVERGENCE_DAMPING);
        for &item in table.followers.keys() {
            let others = Vec::from_iter(self.after_others(table.kind, item));
            let total: f32 = others.iter().map(|it| it.1).sum();
            if total < 2.0 * ONE_FOLLOWER {
                continue;
            }
            let among_others: f32 = others.iter().map(|it| it.1 * (it.1 - ONE_FOLLOWER)).sum();
            for (follower, count) in table.followers.row(item) {
                let same = others.iter().filter(|it| it.0 == follower);
                agreeing += count * same.map(|it| it.1).sum::<f32>() / total;
                expected += count * among_others.max(0.0) / (total * (total - ONE_FOLLOWER));
            }
        }
        // The square makes little of the small differences that chance gives.
        (1.0 - agreeing / expected).max(0.0).powi(2)
    }
}

impl Trainable for FollowUps {
    /// Only data with times and several types has follow-ups.
    fn train(data: &TrainingData) -> Option<FollowUps> {
        let reader = data
            .histories
            .filter(|it| data.has_times && it.types.keys.len() > 1)?;
        let types = &reader.types.keys[..reader.types.keys.len().min(MOST_TYPES)];
        let table = |(place, &kind): (usize, &TypeKey)| TypeTable {
            kind,
            followers: count(reader, kind, &types[place + 1..]),
            divergence: 0.0,
        };
        let mut model = FollowUps(types.iter().enumerate().map(table).collect());
        for place in 0..types.len() {
            model.0[place].divergence = model.divergence(&model.0[place]);
        }
        Some(model)
    }
}

impl SourceModel for FollowUps {
    fn write(&self, file: &mut Writer) {
        file.vector(
            "follow_ups.types",
            &Vec::from_iter(self.0.iter().map(|it| it.kind)),
        );
        file.vector(
            "follow_ups.divergences",
            &Vec::from_iter(self.0.iter().map(|it| it.divergence)),
        );
        for (place, table) in self.0.iter().enumerate() {
            table.followers.write(file, &format!("follow_ups.{place}"));
        }
    }

    fn read(file: &Reader, _: usize) -> Result<Option<FollowUps>, FileError> {
        if !file.has_part("follow_ups") {
            return Ok(None);
        }
        let types: Vec<TypeKey> = file.vector("follow_ups.types")?;
        let divergences = file.unsigned("follow_ups.divergences", &[types.len()])?;
        let mut tables = Vec::new();
        for (place, (kind, divergence)) in types.into_iter().zip(divergences).enumerate() {
            let followers = ItemTable::read(file, &format!("follow_ups.{place}"))?;
            tables.push(TypeTable {
                kind,
                followers,
                divergence,
            });
        }
        Ok(Some(FollowUps(tables)))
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
