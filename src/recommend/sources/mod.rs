//! The cheap signals that a list is blended from. Each names some candidates, and describes all of them.
//!
//! To add one, write its file and append it to [`SOURCES`]. Stored networks know features by their place, so
//! features are never removed or moved, and a new one goes at the very end.

mod companions;
mod evidence;
mod interest;
mod neighbours;
mod ratings;
mod repeats;
mod sequences;
mod source;
mod trends;
mod types;
mod user;
mod word_profile;
mod words;

pub use evidence::Evidence;
pub use source::{Feature, Nominations, Source, SourceDefinition};
pub use word_profile::WordProfile;

pub const SOURCES: [SourceDefinition; 10] = [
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
];

pub fn features() -> impl Iterator<Item = &'static Feature> {
    SOURCES.iter().flat_map(|kind| kind.features)
}

pub fn feature_count() -> usize {
    SOURCES.iter().map(|kind| kind.features.len()).sum()
}
