//! An item's *lift* in a segment: how many times more of its people are in that segment than chance would give.

/// Fewer of a segment's people than this are not counted for an item, or its lift would tell who they are.
pub const FEWEST_MEMBERS: u32 = 5;
/// People's worth of the prior lift that each item's own people are mixed with.
const SHRINKAGE: f32 = 12.0;

/// An item's lift in a segment, given how many `members` it has among its people and how many were `expected`.
pub fn lift(members: u32, expected: f32, prior: f32) -> f32 {
    let members = if members < FEWEST_MEMBERS {
        expected.min(2.0)
    } else {
        members as f32
    };
    (members + SHRINKAGE * prior) / (expected + SHRINKAGE)
}
