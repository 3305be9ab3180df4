//! A batch's rows, user by user.

use super::BatchRow;

/// Rows are given back to the system this many at a time, to make room for what is built from them.
const SLAB: usize = 1 << 20;

/// Hands over all rows in slabs, from the last user to the first. A user's rows lie together in one slab, in
/// order of arrival. Rows that are not yet grouped by user are held twice while they are sorted.
pub fn drain_by_user(mut rows: Vec<BatchRow>, mut each: impl FnMut(&[BatchRow])) {
    if !rows.is_sorted_by_key(|row| row.user) {
        rows = sorted_by_user(&rows);
    }
    while let Some(row) = rows.get(rows.len().saturating_sub(SLAB)) {
        let start = rows.partition_point(|earlier| earlier.user < row.user);
        each(&rows[start..]);
        rows.truncate(start);
        rows.shrink_to_fit();
    }
}

/// Tells where `chunk_by` should cut a slab.
pub fn same_user(a: &BatchRow, b: &BatchRow) -> bool {
    a.user == b.user
}

/// A counting sort, which is stable.
fn sorted_by_user(rows: &[BatchRow]) -> Vec<BatchRow> {
    let mut places = vec![0; rows.iter().map(|row| row.user as usize + 1).max().unwrap_or(0)];
    rows.iter().for_each(|row| places[row.user as usize] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    let mut sorted = rows.to_vec();
    for row in rows {
        let place = &mut places[row.user as usize];
        sorted[*place] = *row;
        *place += 1;
    }
    sorted
}
