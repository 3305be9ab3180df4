//! From candidates to a ranking. Its order is total, and does not depend on the page, so pages never overlap.

mod aversion;
mod blend;
mod caps;
mod content;
mod diversity;
mod fatigue;
mod leaning;
mod newcomers;
mod peer_verdict;
mod popular;
mod ranking;
mod rounds;
mod segment_lift;
#[cfg(test)]
mod tests;
mod unchosen;

pub use aversion::Aversion;
pub use blend::{ActiveSources, Candidates, SMALL_POOL, gather};
pub use content::{BUILT_IN_CONTENT_BLEND, content_features};
pub use diversity::diversify;
pub use leaning::Leaning;
pub use popular::{
    fill_with_leaning, fill_with_popular, fill_with_trending, has_orders_to_sort,
    sort_popular_orders,
};
pub use ranking::{BLOCK, FIRST_PLACES, Ranked, Ranking, best_of};
pub use rounds::{fill_with_blend, softmax};
pub use unchosen::{SHORTLIST, fill_with_unchosen};
