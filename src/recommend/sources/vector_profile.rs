//! The vectors of what a user chose, and how well an item's matches them.

use std::borrow::Cow;

use super::vector_model::{VectorModel, direction_of, normalise};
use super::word_profile::TasteWeights;
use crate::data::{Dataset, Item, ItemKey};
use crate::kernels::{byte_products, dot, level};
use crate::model::{Interest, Ranker};

/// A sketch is rough, so this many items are read exactly for each that is wanted.
const SHORTLIST_FACTOR: usize = 4;
/// How many of the newest picks an item is compared with one by one.
const CLOSEST_AMONG: usize = 12;

/// How well an item's vector matches a profile.
#[derive(Debug, Clone, Copy, Default)]
pub struct VectorMatch {
    /// The cosine with the last few items, and with all of them.
    pub recent: f32,
    pub lasting: f32,
    /// The user's interest in an item whose factors are what its vector predicts.
    pub interest: f32,
}

pub struct VectorProfile<'a> {
    dataset: &'a Dataset,
    /// `None` until a model has been trained on vectors of today's length.
    model: Option<&'a VectorModel>,
    mean: Cow<'a, [f32]>,
    mean_square: f32,
    /// An item's direction is multiplied by one of these for each field of [`VectorMatch`].
    queries: [Vec<f32>; 3],
    /// Each query's product with the mean.
    offsets: [f32; 3],
    /// The directions of the first few items, each with its product with the mean.
    newest: Vec<(Vec<f32>, f32)>,
}

impl<'a> VectorProfile<'a> {
    /// `None` if none of the items has a vector.
    pub fn new(
        dataset: &'a Dataset,
        ranker: Option<&'a Ranker>,
        items: impl Iterator<Item = (Item<'a>, TasteWeights)>,
        interest: Option<&Interest>,
    ) -> Option<VectorProfile<'a>> {
        let length = Some(dataset.vector_length()).filter(|&length| length > 0)?;
        let model = ranker.and_then(|ranker| ranker.sources.get::<VectorModel>());
        let model = model.filter(|model| model.mean.len() == length);
        let mean: Cow<[f32]> =
            model.map_or_else(|| vec![0.0; length].into(), |it| (&it.mean).into());
        let mut directions = items
            .filter_map(|(item, weights)| Some((direction_of(item, &mean)?, weights)))
            .peekable();
        directions.peek()?;
        let [mut recent, mut lasting, mut by_factors] = [(); 3].map(|_| vec![0.0; length]);
        let mut newest = Vec::new();
        for (direction, weights) in directions {
            for ((recent, lasting), value) in recent.iter_mut().zip(&mut lasting).zip(&direction) {
                *recent += weights.recent * value;
                *lasting += weights.lasting * value;
            }
            if newest.len() < CLOSEST_AMONG {
                let offset = dot(&direction, &mean);
                newest.push((direction, offset));
            }
        }
        normalise(&mut recent);
        normalise(&mut lasting);
        if let Some((VectorModel { factors, .. }, interest)) = model.zip(interest) {
            let inputs = (0..factors.len()).map(|input| dot(factors.row(input), interest.vector()));
            by_factors = Vec::from_iter(inputs)
                .into_iter()
                .cycle()
                .take(length)
                .collect();
        }
        let queries = [recent, lasting, by_factors];
        Some(VectorProfile {
            dataset,
            model,
            mean_square: dot(&mean, &mean),
            offsets: queries.each_ref().map(|query| dot(query, &mean)),
            mean,
            queries,
            newest,
        })
    }

    /// The profile of a single item, to compare other items with. `None` if it has no vector.
    pub fn of_item(
        dataset: &'a Dataset,
        ranker: Option<&'a Ranker>,
        item: Item<'a>,
    ) -> Option<VectorProfile<'a>> {
        VectorProfile::new(
            dataset,
            ranker,
            std::iter::once((item, TasteWeights::WHOLE)),
            None,
        )
    }

    pub fn has_model(&self) -> bool {
        self.model.is_some()
    }

    /// `None` for an item without a vector.
    pub fn matches(&self, item: Item) -> Option<VectorMatch> {
        let [recent, lasting, by_factors] = &self.queries;
        let ([along_mean, products @ ..], square) = byte_products(
            level(),
            item.group_vector()?,
            [&self.mean, recent, lasting, by_factors],
        );
        let centre = self.centring(along_mean, square);
        let [recent, lasting, interest] =
            std::array::from_fn(|at| centre(products[at], self.offsets[at]));
        Some(VectorMatch {
            recent,
            lasting,
            interest,
        })
    }

    /// The highest cosine between the item and any one of the newest few picks. `None` for an item without a vector.
    pub fn closest(&self, item: Item) -> Option<f32> {
        let bytes = item.group_vector()?;
        let ([along_mean], square) = byte_products(level(), bytes, [&self.mean]);
        let centre = self.centring(along_mean, square);
        let cosine = |(direction, offset): &(Vec<f32>, f32)| {
            centre(byte_products(level(), bytes, [direction]).0[0], *offset)
        };
        self.newest.iter().map(cosine).reduce(f32::max)
    }

    /// Turns a product with an item's bytes into the product with its direction, given the query's product with the mean.
    fn centring(&self, along_mean: f32, square: f32) -> impl Fn(f32, f32) -> f32 {
        // For the unit vector u, the mean m and a query q:  (u − m)·q / |u − m|,  where |u − m|² = 1 − 2 u·m + |m|².
        let scale = square.sqrt().max(1.0).recip();
        let length = (1.0 - 2.0 * scale * along_mean + self.mean_square)
            .max(1e-4)
            .sqrt();
        move |product, offset| (scale * product - offset) / length
    }

    /// The cosine with all the profile's items, from 0 to 1. It is 0 for an item without a vector.
    pub fn likeness(&self, item: Item) -> f32 {
        self.matches(item)
            .map_or(0.0, |found| found.lasting.clamp(0.0, 1.0))
    }

    /// Items among which the `wanted` likest probably are, with their likeness. It searches the sketches of so many
    /// of the most chosen items, and reads so many of the `newest`, which may have come since the training.
    pub fn search(
        &self,
        wanted: usize,
        sketches: usize,
        newest: usize,
    ) -> impl Iterator<Item = (ItemKey, f32)> {
        let [recent, lasting, _] = &self.queries;
        let both: Vec<f32> = recent.iter().zip(lasting).map(|(a, b)| a + b).collect();
        let mut keys = Vec::from_iter(self.dataset.items_with_vectors().iter().rev().take(newest));
        if let Some(model) = self.model {
            keys.extend(model.nearest(&both, sketches, SHORTLIST_FACTOR * wanted));
        }
        keys.sort_unstable();
        keys.dedup();
        keys.into_iter().filter_map(|key| {
            let found = self.matches(self.dataset.item(key)?)?;
            Some((
                self.dataset.groups().lead_of(key),
                found.recent.midpoint(found.lasting),
            ))
        })
    }
}
