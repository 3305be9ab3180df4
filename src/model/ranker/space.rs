//! The items' interest factors: placing a user among them, and finding what lies nearest.

use crate::kernels::{Best, InterestSolver, Rows, Signal, level, scan};
use crate::model::Index;

/// Conjugate-gradient steps of a fold-in.
const STEPS: usize = 4;
/// Signals added to every count before it scales a confidence.
const DAMPING: f32 = 5.0;
/// How quickly an item's weight falls as it gets more signals.
const ITEM_POWER: f32 = 0.25;
/// Widens a bound on a dot product by far more than rounding can move the product.
const ROUNDING: f64 = 1.001;

/// A user's part of a signal's boost. Each of a busy user's signals says less.
pub fn user_weight(confidence: f32, signals: usize) -> f32 {
    confidence / (signals as f32 + DAMPING).sqrt()
}

/// An item's part of a signal's boost. Choosing what everybody chooses says less.
pub fn item_weight(signals: usize) -> f32 {
    (signals as f32 + DAMPING).powf(-ITEM_POWER)
}

/// Whitened rows, longest first. No row after a short one can score higher than its length allows,
/// so an exact search stops early.
pub struct ItemSpace {
    pub(super) index: Index,
    pub(super) rows: Rows,
    pub(super) weights: Vec<f32>,
    lengths: Vec<f32>,
}

/// A user's place among the items. Their interest in an item is its dot product with the item's row.
pub struct Interest {
    vector: Vec<f32>,
    signals: Vec<Signal>,
}

impl ItemSpace {
    /// `keys` and `weights` belong to the rows, one each. A row of zeros says nothing, and is left out.
    pub fn new(keys: &[u32], weights: &[f32], rows: &Rows, width: usize) -> ItemSpace {
        let lengths: Vec<f32> = (0..rows.len()).map(|row| length(rows.row(row))).collect();
        let mut order: Vec<usize> = (0..rows.len()).filter(|&row| lengths[row] > 0.0).collect();
        order.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        let mut sorted = Rows::new(order.len(), width);
        for (place, &row) in order.iter().enumerate() {
            sorted.row_mut(place).copy_from_slice(rows.row(row));
        }
        ItemSpace {
            index: Index::new(order.iter().map(|&row| keys[row]).collect()),
            rows: sorted,
            weights: order.iter().map(|&row| weights[row]).collect(),
            lengths: order.iter().map(|&row| lengths[row]).collect(),
        }
    }

    /// Folds in a user from items and their targets. `None` if no item of the space has a target above 0.
    pub fn place(&self, confidence: f32, targets: impl Iterator<Item = (u32, f32)>) -> Option<Interest> {
        let mut signals = Vec::with_capacity(targets.size_hint().1.unwrap_or(0));
        signals.extend(targets.filter(|&(_, target)| target > 0.0).filter_map(|(key, target)| {
            let row = self.index.row(key)?;
            Some(Signal { row: row as u32, boost: self.weights[row], target })
        }));
        let mut vector = vec![0.0; self.rows.row(signals.first()?.row as usize).len()];
        let weight = user_weight(confidence, signals.len());
        signals.iter_mut().for_each(|signal| signal.boost *= weight);
        InterestSolver::new(vector.len()).solve(level(), &self.rows, &signals, STEPS, &mut vector);
        length(&vector).is_finite().then_some(Interest { vector, signals })
    }

    /// Finds the best among the items of positive interest, in `pool` or else in the whole space.
    /// `judge` turns an item and that interest into a score that is no higher, or refuses the item.
    /// It is asked only about items that could still enter `best`.
    pub fn rank<T: Ord>(
        &self,
        interest: &Interest,
        pool: Option<&[u32]>,
        best: &mut Best<T>,
        mut judge: impl FnMut(u32, f64) -> Option<(f64, T)>,
    ) {
        let reach = f64::from(length(&interest.vector)) * ROUNDING;
        self.scan(&interest.vector, pool, |row, product| {
            if product > 0.0 && f64::from(product) >= best.floor() {
                self.offer(row, product, best, &mut judge);
            }
            reach * f64::from(self.lengths[row]) >= best.floor()
        });
    }

    /// As [`ItemSpace::rank`], with the cosine to the item `key` in place of interest.
    pub fn neighbours<T: Ord>(
        &self,
        key: u32,
        pool: Option<&[u32]>,
        best: &mut Best<T>,
        mut judge: impl FnMut(u32, f64) -> Option<(f64, T)>,
    ) {
        let Some(own) = self.index.row(key) else { return };
        self.scan(self.rows.row(own), pool, |row, product| {
            let cosine = (product / self.lengths[own] / self.lengths[row]).min(1.0);
            if cosine > 0.0 && f64::from(cosine) >= best.floor() {
                self.offer(row, cosine, best, &mut judge);
            }
            true
        });
    }

    /// The cosine between a user and an item; 0 for an item that the space lacks.
    pub fn likeness(&self, interest: &Interest, key: u32) -> f64 {
        let Some(row) = self.index.row(key) else { return 0.0 };
        let mut product = 0.0;
        self.scan_rows(&interest.vector, &[row], |_, found| {
            product = f64::from(found);
            true
        });
        product / (f64::from(length(&interest.vector)) * f64::from(self.lengths[row])).max(f64::MIN_POSITIVE)
    }

    /// A function that splits the user's interest in an item among the items that placed the user.
    /// The parts add up to the interest.
    pub fn explainer(&self, interest: &Interest) -> impl Fn(u32) -> Vec<(u32, f32)> {
        let rows: Vec<usize> = interest.signals.iter().map(|signal| signal.row as usize).collect();
        let mut shares = Vec::with_capacity(rows.len());
        self.scan_rows(&interest.vector, &rows, |_, fitted| {
            shares.push(interest.signals[shares.len()].share(fitted));
            true
        });
        move |key| {
            let mut parts = Vec::with_capacity(rows.len());
            if let Some(explained) = self.index.row(key) {
                self.scan_rows(self.rows.row(explained), &rows, |row, product| {
                    parts.push((self.index.keys()[row], shares[parts.len()] * product));
                    true
                });
            }
            parts
        }
    }

    fn scan(&self, query: &[f32], pool: Option<&[u32]>, visit: impl FnMut(usize, f32) -> bool) {
        let Some(pool) = pool else { return scan(level(), &self.rows, query, 0..self.rows.len(), visit) };
        let mut rows: Vec<usize> = pool.iter().filter_map(|&key| self.index.row(key)).collect();
        rows.sort_unstable();
        self.scan_rows(query, &rows, visit);
    }

    fn scan_rows(&self, query: &[f32], rows: &[usize], visit: impl FnMut(usize, f32) -> bool) {
        scan(level(), &self.rows, query, rows.iter().copied(), visit);
    }

    /// Kept out of the scan's loop, which is compiled once for each instruction set.
    #[inline(never)]
    fn offer<T: Ord>(
        &self,
        row: usize,
        bound: f32,
        best: &mut Best<T>,
        judge: &mut impl FnMut(u32, f64) -> Option<(f64, T)>,
    ) {
        if let Some((score, what)) = judge(self.index.keys()[row], bound.into()) {
            best.offer(score, what);
        }
    }
}

fn length(vector: &[f32]) -> f32 {
    vector.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>().sqrt() as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ratings::mix;

    const ITEMS: u32 = 600;
    const WIDTH: usize = 16;

    /// Rows whose lengths fall off as popularity does.
    fn space() -> ItemSpace {
        let mut rows = Rows::new(ITEMS as usize, WIDTH);
        for item in 0..u64::from(ITEMS) {
            let size = 0.3 / (1 + mix(item) % 200) as f32;
            for (k, value) in (0..).zip(rows.row_mut(item as usize)) {
                *value = size * ((mix(item << 8 | k) % 201) as f32 / 100.0 - 1.0);
            }
        }
        ItemSpace::new(&Vec::from_iter(0..ITEMS), &[0.5; ITEMS as usize], &rows, WIDTH)
    }

    fn user(space: &ItemSpace, seed: u32) -> Interest {
        space.place(20.0, (0..=seed % 30).map(|at| ((seed * 7 + at * 13) % ITEMS, 1.0))).unwrap()
    }

    #[test]
    fn the_pruned_search_equals_brute_force() {
        let space = space();
        let judge =
            |key: u32, interest: f64| (key % 7 != 3).then_some((interest / f64::from(1 + key % 3), key));
        let odd: Vec<u32> = (1..ITEMS + 50).step_by(2).collect();
        for (seed, pool) in (0..60).flat_map(|seed| [(seed, None), (seed, Some(&odd[..]))]) {
            let interest = user(&space, seed);
            let mut all = Vec::new();
            space.scan(&interest.vector, None, |row, product| {
                let key = space.index.keys()[row];
                all.extend(
                    judge(key, product.into()).filter(|_| product > 0.0 && (pool.is_none() || key % 2 == 1)),
                );
                true
            });
            all.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            for n in [1, 10, 1000] {
                let mut best = Best::new(n);
                space.rank(&interest, pool, &mut best, judge);
                assert_eq!(best.into_sorted(), all[..n.min(all.len())]);
            }
        }
    }

    #[test]
    fn an_explanation_adds_up_to_the_interest() {
        let space = space();
        let interest = user(&space, 25);
        let mut best = Best::new(5);
        space.rank(&interest, None, &mut best, |key, interest| Some((interest, key)));
        let explain = space.explainer(&interest);
        for (score, key) in best.into_sorted() {
            let sum: f32 = explain(key).iter().map(|part| part.1).sum();
            assert!((f64::from(sum) / score - 1.0).abs() < 0.01, "{sum} for {score}");
        }
    }
}
