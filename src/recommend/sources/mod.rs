//! The cheap signals that a list is blended from. Each names some candidates, and describes all of them.
//!
//! To add one, write its file and append it to [`SOURCES`]. Stored networks know features by their place, so
//! features are never removed or moved, and a new one goes at the very end.

mod companions;
mod follows;
mod interest;
mod neighbours;
mod ratings;
mod repeats;
mod source;
mod trends;
mod types;
mod user;
mod words;

pub use source::{Feature, Nominations, Source, SourceKind};

pub const SOURCES: [SourceKind; 10] = [
    trends::KIND,
    user::KIND,
    interest::KIND,
    follows::KIND,
    neighbours::KIND,
    words::KIND,
    ratings::KIND,
    types::KIND,
    repeats::KIND,
    companions::KIND,
];

pub fn features() -> impl Iterator<Item = &'static Feature> {
    SOURCES.iter().flat_map(|kind| kind.features)
}

pub fn feature_count() -> usize {
    SOURCES.iter().map(|kind| kind.features.len()).sum()
}
