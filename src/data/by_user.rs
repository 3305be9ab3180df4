//! A batch's rows, user by user.

use super::counts_to_starts;

/// Rows are given back to the system this many at a time, to make room for what is built from them.
const SLAB: usize = 1 << 20;

/// Hands over all rows in slabs, from the last user to the first. A user's rows lie together in one slab, in
/// order of arrival. Rows that are not yet grouped by user are held twice while they are sorted.
pub fn drain_by_user<Row: Copy>(
    mut rows: Vec<Row>,
    user: impl Fn(&Row) -> u32,
    mut each: impl FnMut(&[Row]),
) {
    if !rows.is_sorted_by_key(&user) {
        rows = sorted_by_user(&rows, &user);
    }
    while let Some(row) = rows.get(rows.len().saturating_sub(SLAB)) {
        let start = rows.partition_point(|earlier| user(earlier) < user(row));
        each(&rows[start..]);
        rows.truncate(start);
        rows.shrink_to_fit();
    }
}

/// A counting sort, which is stable.
fn sorted_by_user<Row: Copy>(rows: &[Row], user: impl Fn(&Row) -> u32) -> Vec<Row> {
    let users = rows.iter().map(|row| user(row) as usize + 1).max();
    let mut places = vec![0; users.unwrap_or(0)];
    for row in rows {
        places[user(row) as usize] += 1;
    }
    counts_to_starts(&mut places);
    let mut sorted = rows.to_vec();
    for row in rows {
        let place = &mut places[user(row) as usize];
        sorted[*place] = *row;
        *place += 1;
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slabs_keep_each_users_rows_together_and_in_order_of_arrival() {
        let layouts: [fn(u32) -> u32; 3] = [|at| at / 1000, |at| at % 7 * 3, |_| 5];
        for user_of in layouts {
            let mut rows: Vec<(u32, u32)> = (0..1_500_000).map(|at| (user_of(at), at)).collect();
            let mut slabs = Vec::new();
            drain_by_user(
                rows.clone(),
                |row| row.0,
                |slab| slabs.insert(0, slab.to_vec()),
            );
            assert!(slabs.is_sorted_by(|earlier, later| earlier.last().unwrap().0 < later[0].0));
            rows.sort_by_key(|row| row.0);
            assert!(slabs.concat() == rows);
        }
    }
}
