//! Solving only the rows that a few new ratings would move. The priors and the noise stay as they are.

use super::matrix::Matrix;
use super::sweep::Sweep;
use super::{prior, refiners};
use crate::kernels::FactorRows;
use crate::learning::sparse::SparseRows;
use crate::model::{FactorSide, Factors, Penalty, Predictor};
use crate::training::Algorithm;

/// A few ratings more or less cannot move an item that has more than these.
const SETTLED_RATINGS: usize = 1000;
/// A new user and a new item each need the other's row.
const ROUNDS: usize = 2;

/// Rows of a matrix.
pub struct Changed {
    users: Vec<usize>,
    pub items: Vec<usize>,
}

impl Changed {
    pub fn since(matrix: &Matrix, earlier: &Predictor) -> Changed {
        let is_changed = |&row: &usize| {
            let old = earlier.users.row(matrix.users.keys()[row]);
            old.is_none_or(|old| earlier.fingerprints[old] != matrix.fingerprints[row])
        };
        let users: Vec<usize> = (0..matrix.users.len()).filter(is_changed).collect();
        let mut items = Vec::new();
        for lists in matrix.by_user.lists(true) {
            let entries = users.iter().flat_map(|&user| lists.get(user));
            items.extend(entries.map(|entry| entry.row as usize));
        }
        items.sort_unstable();
        items.dedup();
        items.retain(|&item| matrix.by_item.fit.get(item).len() <= SETTLED_RATINGS);
        Changed { users, items }
    }

    /// With `all`, on the held-out ratings too.
    pub fn solve(&self, matrix: &Matrix, factors: &mut Factors, all: bool) {
        let Factors {
            users,
            items,
            noise,
        } = factors;
        let by_user = only(&self.users, &matrix.by_user.lists(all));
        let by_item = only(&self.items, &matrix.by_item.lists(all));
        for _ in 0..ROUNDS {
            solve_rows(&self.users, &by_user, users, &items.rows, *noise);
            solve_rows(&self.items, &by_item, items, &users.rows, *noise);
        }
    }
}

/// The entries of some rows, from all of the lists.
fn only(rows: &[usize], lists: &[&SparseRows]) -> SparseRows {
    let entries = |row: usize| lists.iter().flat_map(move |lists| lists.get(row));
    let mut chosen = SparseRows::blank(rows.iter().map(|&row| entries(row).count()));
    for (list, &row) in chosen.each_mut().into_iter().zip(rows) {
        for (slot, entry) in list.iter_mut().zip(entries(row)) {
            *slot = *entry;
        }
    }
    chosen
}

fn solve_rows(
    rows: &[usize],
    lists: &SparseRows,
    side: &mut FactorSide,
    other: &FactorRows,
    noise: f32,
) {
    if rows.is_empty() {
        return;
    }
    let mut own = FactorRows::new(rows.len(), other.factors());
    for (at, &row) in rows.iter().enumerate() {
        own.rows_mut()
            .row_mut(at)
            .copy_from_slice(side.rows.rows().row(row));
    }
    let sweep = Sweep {
        lists: &[lists],
        other,
        penalty: Penalty::Learned {
            prior: &side.prior,
            noise,
        },
        // Exact, as in a fold-in: a new row starts too far off for a few steps of a swarm.
        search: refiners::of(Algorithm::Als)[0],
        seed: 0,
        observer: &(),
    };
    sweep.run(&mut own, &mut prior::describe(other, &[lists]));
    for (at, &row) in rows.iter().enumerate() {
        side.rows
            .rows_mut()
            .row_mut(row)
            .copy_from_slice(own.rows().row(at));
    }
}
