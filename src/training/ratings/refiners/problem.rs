//! What a refiner is given, and what it must do.

use fearless_simd::Level;

use crate::kernels::{Block, LANES, Quadratics};

/// Eight rows to improve.
pub struct Problem<'a> {
    pub(super) level: Level,
    pub(super) fitness: &'a Quadratics,
    /// The rows as they are.
    pub(super) rows: &'a [Block],
    /// `α`, for each coordinate.
    pub(super) steps: &'a [Block],
    /// A promising offset to start one member at. The paper's fitness has none.
    pub(super) guide: Option<&'a [Block]>,
    pub(super) seeds: [u32; LANES],
}

/// Writes the best offset that it finds, which is never worse than no offset. The vector is scratch space.
pub type Search = fn(&Problem, &mut Vec<Block>, &mut [Block]);
