//! The parts of the model behind lists.

use std::sync::Arc;

use super::{Grading, ItemSpace, Network, SourceModels};
use crate::data::{Dataset, ItemKey, Second, Timestamp, TypeKey};
use crate::kernels::Rows;

/// The most interest factors that an item may have.
pub const MAX_WIDTH: usize = 128;

/// The model behind lists. It is cheap to clone, so that training can try one part in place of another.
#[derive(Clone)]
pub struct Ranker {
    /// `None` if there were no ratings.
    pub grading: Option<Grading>,
    pub types: TypeWeights,
    pub tuning: Tuning,
    /// How many signals there were when the tuning was chosen.
    pub tuned_on: u64,
    /// False where held-out data showed personal lists to be no better than popularity.
    pub personal: bool,
    /// Whether the order of people's actions meant anything in the data that it was trained on.
    pub has_times: bool,
    /// The interest factors. They belong to no one source, since several sources and rules build on them.
    pub space: Arc<ItemSpace>,
    pub sources: SourceModels,
    pub blends: Blends,
    pub catalogue_marks: CatalogueMarks,
}

/// The ranker's grading, or the rough one while there is no ranker.
pub fn grading_in_use(ranker: Option<&Ranker>, dataset: &Dataset) -> Option<Grading> {
    ranker
        .and_then(|ranker| ranker.grading)
        .or_else(|| Grading::rough(dataset))
}

/// The settings of the interest factors, which training chose on held-out data.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuning {
    /// Factors in a row: a multiple of [`crate::kernels::LINE`].
    pub width: usize,
    pub regularisation: f32,
    /// Scales the boost of every signal.
    pub confidence: f32,
}

/// How much an event of each type says of a user's taste, from 0 to 1. The commonest type comes first.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TypeWeights {
    pub keys: Vec<TypeKey>,
    /// One for each key.
    pub weights: Vec<f32>,
}

impl TypeWeights {
    /// A type that is new since the training counts fully.
    #[inline]
    pub fn of(&self, kind: TypeKey) -> f32 {
        let place = self.keys.iter().position(|&key| key == kind);
        place.map_or(1.0, |place| self.weights[place])
    }
}

/// The networks that order candidates. Where one is missing, built-in weights stand in.
#[derive(Debug, Clone, Default)]
pub struct Blends {
    /// For items that are new to the user.
    pub unseen: Option<Network>,
    /// More networks like `unseen`, fitted from other random starts. A list goes by the mean of all their logits.
    pub siblings: Vec<Network>,
    /// For lists that may hold what the user has had before.
    pub repeats: Option<Network>,
    /// For someone of whom nothing is known.
    pub stranger: Option<Network>,
    /// For what goes with an item. Its features are its own, as are those of the next.
    pub together: Option<Network>,
    /// For items that hardly anybody has chosen, on a site with vectors.
    pub content: Option<Network>,
    /// The share, from 0 to 1, that is taken off the penalty for items that resemble a disliked one.
    pub dislike_discount: f32,
}

/// How far the item keys had got at some time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CatalogueMark {
    pub item_key_end: ItemKey,
    pub time: Second,
}

/// Two earlier sizes of the catalogue. An item that was added since the older one counts as new.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CatalogueMarks {
    pub older: CatalogueMark,
    /// It takes the older one's place once it is old enough.
    pub newer: CatalogueMark,
}

/// Where a refresh starts. These rows are not whitened, and have not seen the held-out data.
#[derive(Clone)]
pub struct InterestCheckpoint {
    pub keys: Vec<ItemKey>,
    pub rows: Rows,
    /// Nor have they seen anything from this time on.
    pub cut: Option<Timestamp>,
}
