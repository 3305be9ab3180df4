//! From candidates to a ranking. Its order is total, and does not depend on the page, so pages never overlap.

mod aversion;
mod blend;
mod caps;
mod diversity;
mod fatigue;
mod newcomers;
mod peer_verdict;
mod popular;
mod ranking;
mod rounds;
#[cfg(test)]
mod tests;
mod unchosen;

pub use aversion::Aversion;
pub use blend::{ActiveSources, Candidates, SMALL_POOL};
pub use diversity::diversify;
pub use fatigue::Fatigue;
pub use popular::{fill_with_popular, fill_with_trending, has_orders_to_sort, sort_popular_orders};
pub use ranking::{BLOCK, FIRST_PLACES, Ranked, Ranking, best_of};
pub use rounds::fill_with_blend;
pub use unchosen::{SHORTLIST, fill_with_unchosen};
