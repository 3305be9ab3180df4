//! An item's *lift* in a segment: how many times more of its people are in that segment than chance would give.

/// Fewer of a segment's people than this are not counted for an item, or its lift would tell who they are.
pub const FEWEST_MEMBERS: u32 = 5;
/// People's worth of the prior lift that an item's latest people are mixed with, and all its people at a training.
const SHRINKAGE: f32 = 12.0;
const SHRINKAGE_IN_TRAINING: f32 = 2.0;

/// An item's lift in a segment, given how many `members` it has among its latest people and how many were `expected`.
pub fn lift(members: u32, expected: f32, prior: f32) -> f32 {
    let members = if members < FEWEST_MEMBERS {
        expected.min(2.0)
    } else {
        members as f32
    };
    (members + SHRINKAGE * prior) / (expected + SHRINKAGE)
}

/// The same among all its people, which is the prior of the other. It needs [`FEWEST_MEMBERS`].
pub fn trained_lift(members: u32, expected: f32) -> f32 {
    (members as f32 + SHRINKAGE_IN_TRAINING) / (expected + SHRINKAGE_IN_TRAINING)
}
