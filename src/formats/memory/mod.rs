//! The memory that imports may take, all together.

mod claim;
mod cost;
mod headroom;

pub use claim::{Claim, Meter};
pub use cost::Cost;
