//! The step that all counting sorts share.

use std::ops::Add;

/// Replaces each count by the sum of those before it, which is where its group starts.
pub fn counts_to_starts<T: Copy + Default + Add<Output = T>>(counts: &mut [T]) {
    let mut start = T::default();
    for slot in counts {
        let count = *slot;
        *slot = start;
        start = start + count;
    }
}
