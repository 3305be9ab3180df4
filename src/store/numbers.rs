//! What the store counts up, and never uses twice.

/// A position in the feed of changes. It only grows, sometimes by more than one.
pub type Seq = u64;

pub type JobId = u64;

/// Counts up from 1, and is never reused.
pub type ModelVersion = u64;

/// Tells one process's counts of lists from all others'. Unlike the rest it is drawn at random, below 2^63.
pub type RunId = u64;
