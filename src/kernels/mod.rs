//! Vector code. Each kernel picks its instruction set at run time and is tested against a plain twin.
//!
//! A function that takes a `simd` token must be `#[inline(always)]`, and so must all that it calls with
//! vectors: only inlined code is compiled for the instruction set that `dispatch!` chose.

mod block;
mod bytes;
mod cholesky;
mod descent;
mod eigen;
mod factor_rows;
mod gram;
pub mod heap;
mod interest;
mod layer;
mod machine;
mod narrow;
mod products;
mod quadratics;
mod random;
mod rows;
#[cfg(test)]
mod tests;
mod top_n;

pub use block::{Block, LANES};
pub use bytes::{byte_products, differing_bits};
pub use cholesky::Cholesky;
pub use descent::{Cell, Descent, Step};
pub use eigen::eigen;
pub use factor_rows::{FactorRows, SparseEntry};
pub use gram::Gram;
pub use interest::{InterestSolver, LINE, Signal, transform};
pub use layer::{UNITS, Units, backward, forward, quick_ln};
#[cfg(test)]
pub use machine::levels;
pub use machine::{level, prefetch, prefetch_all};
pub use narrow::{GROUP, NarrowRows, length};
pub use products::Products;
pub use quadratics::{Quadratics, triangle};
pub use random::LaneRandom;
pub use rows::Rows;
pub use top_n::{TopN, dot, scan};
