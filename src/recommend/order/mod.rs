//! From candidates to a ranking. Its order is total, and does not depend on the page, so pages never overlap.

mod aversion;
mod blend;
mod diversity;
mod newcomers;
mod popular;
mod ranking;
mod rounds;
#[cfg(test)]
mod tests;

pub use aversion::Aversion;
pub use blend::{ActiveSources, Candidates};
pub use diversity::{BLOCK, diversify};
pub use popular::{fill_with_popular, fill_with_trending, fill_with_unchosen};
pub use ranking::{Ranked, Ranking};
pub use rounds::fill_with_blend;
