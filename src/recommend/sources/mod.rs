//! The cheap signals that a list is blended from. Each names some candidates, and describes all of them.
//!
//! A source is one module and one line in [`SOURCES`]. The module declares its features by name, and a
//! [`source::SourceDefinition`]. One that needs training also implements [`trainable::Trainable`] for its model, which
//! is then trained, stored and loaded with the rest. `companions` is a short example of all of that.

// What the sources are built from.
mod evidence;
mod features;
mod list;
mod nominations;
mod source;
mod trainable;
mod vector_model;
mod vector_profile;
mod vocabulary;
mod word_profile;

// The sources.
mod baskets;
mod companions;
mod follow_ups;
mod habits;
mod interest;
mod neighbours;
mod pairs;
mod ratings;
mod repeats;
mod segments;
mod sequences;
mod trends;
mod types;
mod user;
mod vectors;
mod words;

#[cfg(test)]
pub(super) mod toy;

use std::sync::LazyLock;

pub use baskets::{Baskets, basket_counts, count as basket_count, fading};
#[cfg(test)]
pub use companions::Companions;
pub use evidence::Evidence;
pub(super) use features::declare_features;
pub use features::{Feature, squash};
pub use follow_ups::FollowUps;
pub use list::SourceList;
pub use nominations::Nominations;
pub use segments::{Segments, lift};
pub use sequences::Sequences;
pub use source::Source;
pub use trainable::TrainingData;
pub use vector_profile::VectorProfile;
pub use vocabulary::Vocabulary;
pub use word_profile::WordProfile;

/// Every source. Stored networks know features by name, so the order is free.
pub static SOURCES: LazyLock<SourceList> = LazyLock::new(|| {
    SourceList::new(vec![
        trends::DEFINITION,
        user::DEFINITION,
        interest::DEFINITION,
        sequences::DEFINITION,
        neighbours::DEFINITION,
        words::DEFINITION,
        ratings::DEFINITION,
        types::DEFINITION,
        repeats::DEFINITION,
        companions::DEFINITION,
        pairs::DEFINITION,
        follow_ups::DEFINITION,
        baskets::DEFINITION,
        habits::DEFINITION,
        vectors::DEFINITION,
        segments::DEFINITION,
    ])
});
