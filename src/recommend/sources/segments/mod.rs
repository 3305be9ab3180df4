//! Which of the users' properties tell what people choose, and what each of their segments chooses most. It has no
//! features: the lists read it through a rule.

mod lift;
mod people;
mod weights;

use std::cmp::Reverse;

use hashbrown::HashMap;

pub use self::lift::lift;
use self::lift::{FEWEST_MEMBERS, trained_lift};
use self::people::{Person, newest_people};
use super::source::SourceDefinition;
use super::trainable::{SourceTraining, Trainable, TrainingData};
use crate::data::{Dataset, ItemKey, Segment};
use crate::kernels::TopN;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{ItemTable, SourceModel};

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: &[],
    training: Some(SourceTraining::of::<Segments>()),
    consult: |_| None,
};

/// A value that fewer users share, such as an e-mail address, is no segment. So no context singles a person out.
const FEWEST_USERS: u32 = 20;
/// Only the largest segments, of the properties that most users have, are considered.
const MOST_SEGMENTS: usize = 2000;
const MOST_PROPERTIES: usize = 16;
const LONGEST_ROW: usize = 100;

/// The segments that matter. It holds hashes of their values, and never a value itself.
pub struct Segments {
    /// Sorted. A segment's place here is its place in the other fields.
    segments: Vec<Segment>,
    /// The segment's share among the values of its property, counted by picks.
    shares: Vec<f32>,
    /// The power of its lift, which is the same for all of a property's segments.
    weights: Vec<f32>,
    /// Its most chosen items, each with its lift.
    favourites: ItemTable,
}

impl Segments {
    pub fn place_of(&self, segment: Segment) -> Option<usize> {
        self.segments.binary_search(&segment).ok()
    }

    pub fn share(&self, place: usize) -> f32 {
        self.shares[place]
    }

    pub fn weight(&self, place: usize) -> f32 {
        self.weights[place]
    }

    pub fn favourites(&self, place: usize) -> impl Iterator<Item = (ItemKey, f32)> {
        self.favourites.row(place as u32)
    }

    /// The names of the properties that matter, sorted. They are found among the users, since the model has only hashes.
    pub fn property_names(&self, dataset: &Dataset) -> Vec<String> {
        let name_of = |segments: &[Segment]| {
            let property = segments[0].property;
            let has_it = |&user: &u32| {
                dataset
                    .segments_of(user)
                    .iter()
                    .any(|it| it.property == property)
            };
            let properties = dataset.user_properties(dataset.user_keys().find(has_it)?);
            let mut names = properties.iter().map(|(name, _)| name);
            names
                .find(|name| Segment::property_named(name) == property)
                .map(String::from)
        };
        let properties = self.segments.chunk_by(|a, b| a.property == b.property);
        let mut names: Vec<String> = properties.filter_map(name_of).collect();
        names.sort_unstable();
        names
    }
}

impl Trainable for Segments {
    const FEEDS_BLEND: bool = false;

    /// `None` if no property tells anything.
    fn train(data: &TrainingData) -> Option<Segments> {
        let dataset = data.dataset;
        let reader = data.histories.filter(|_| dataset.has_user_properties())?;
        let people = newest_people(reader);
        let mut shares = shares_of_large_segments(dataset, &people);
        let weights = weights::fit(dataset, &people, &shares);
        shares.retain(|segment, _| weights.contains_key(&segment.property));
        let mut segments = Vec::from_iter(shares.keys().copied());
        segments.sort_unstable();
        let mut model = Segments {
            shares: segments.iter().map(|it| shares[it]).collect(),
            weights: segments.iter().map(|it| weights[&it.property]).collect(),
            segments,
            favourites: ItemTable::default(),
        };
        model.favourites = count_favourites(dataset, &people, &model);
        (!model.segments.is_empty()).then_some(model)
    }
}

/// The segments that are large enough to be considered, each with its share.
fn shares_of_large_segments(dataset: &Dataset, people: &[Person]) -> HashMap<Segment, f32> {
    #[derive(Default, Clone, Copy)]
    struct Size {
        users: u32,
        picks: usize,
    }
    let mut sizes: HashMap<Segment, Size> = HashMap::new();
    let mut picks_by_property: HashMap<u32, usize> = HashMap::new();
    for person in people {
        for &segment in dataset.segments_of(person.user) {
            let size = sizes.entry(segment).or_default();
            size.users += 1;
            size.picks += person.picks.len();
            *picks_by_property.entry(segment.property).or_default() += person.picks.len();
        }
    }
    let mut large = Vec::from_iter(sizes.into_iter().filter(|it| it.1.users >= FEWEST_USERS));
    large.sort_unstable_by_key(|&(segment, size)| (Reverse(size.users), segment));
    large.truncate(MOST_SEGMENTS);
    let mut properties = Vec::from_iter(large.iter().map(|it| it.0.property));
    properties.sort_unstable_by_key(|property| (Reverse(picks_by_property[property]), *property));
    properties.dedup();
    properties.truncate(MOST_PROPERTIES);
    large.retain(|it| properties.contains(&it.0.property));
    let share = |(segment, size): (Segment, Size)| {
        (
            segment,
            size.picks as f32 / picks_by_property[&segment.property] as f32,
        )
    };
    large.into_iter().map(share).collect()
}

fn count_favourites(dataset: &Dataset, people: &[Person], model: &Segments) -> ItemTable {
    let mut members: Vec<HashMap<ItemKey, u32>> = vec![HashMap::new(); model.segments.len()];
    let mut described: HashMap<(u32, ItemKey), u32> = HashMap::new();
    for person in people {
        for &segment in dataset.segments_of(person.user) {
            let place = model.place_of(segment);
            if place.is_none()
                && model
                    .segments
                    .binary_search_by_key(&segment.property, |it| it.property)
                    .is_err()
            {
                continue;
            }
            for &item in &person.picks {
                *described.entry((segment.property, item)).or_default() += 1;
                if let Some(place) = place {
                    *members[place].entry(item).or_default() += 1;
                }
            }
        }
    }
    let row = |(place, members): (usize, &HashMap<ItemKey, u32>)| {
        let mut most = TopN::new(LONGEST_ROW);
        for (&item, &count) in members.iter().filter(|it| *it.1 >= FEWEST_MEMBERS) {
            most.offer(count.into(), item);
        }
        let with_lift = |(_, item): (f64, ItemKey)| {
            let expected =
                described[&(model.segments[place].property, item)] as f32 * model.shares[place];
            (item, trained_lift(members[&item], expected))
        };
        (
            place as u32,
            most.into_sorted().into_iter().map(with_lift).collect(),
        )
    };
    ItemTable::new(members.iter().enumerate().map(row))
}

impl SourceModel for Segments {
    fn write(&self, file: &mut Writer) {
        let hashes = self.segments.iter().flat_map(|it| [it.property, it.value]);
        file.vector("segments.hashes", &Vec::from_iter(hashes));
        file.vector("segments.shares", &self.shares);
        file.vector("segments.weights", &self.weights);
        self.favourites.write(file, "segments.favourites");
    }

    fn read(file: &Reader, _: usize) -> Result<Option<Segments>, FileError> {
        if !file.has_part("segments") {
            return Ok(None);
        }
        let hashes: Vec<u32> = file.vector("segments.hashes")?;
        let pairs = hashes.as_chunks().0.iter();
        let segments = Vec::from_iter(pairs.map(|&[property, value]| Segment { property, value }));
        Ok(Some(Segments {
            shares: file.unsigned("segments.shares", &[segments.len()])?,
            weights: file.unsigned("segments.weights", &[segments.len()])?,
            favourites: ItemTable::read(file, "segments.favourites")?,
            segments,
        }))
    }
}
