//! The items' interest factors: placing a user among them, and finding what lies nearest.

use crate::kernels::{GROUP, InterestSolver, NarrowRows, Rows, Signal, TopN, length, level, scan};
use crate::model::Index;

/// Conjugate-gradient steps of a fold-in.
const STEPS: usize = 4;
/// Signals added to every count before it scales a confidence.
const DAMPING: f32 = 5.0;
/// How quickly an item's weight falls as it gets more signals.
const ITEM_POWER: f32 = 0.25;
/// Widens a bound on a dot product by far more than rounding can move the product.
const ROUNDING: f64 = 1.001;
/// A cosine has no such bound. Shorter rows than these belong to items that too few have chosen to trust it.
const NEIGHBOUR_ROWS: usize = 16_384;

/// A user's part of a signal's boost. Each of a busy user's signals says less.
pub fn user_weight(confidence: f32, signals: usize) -> f32 {
    confidence / (signals as f32 + DAMPING).sqrt()
}

/// An item's part of a signal's boost. Choosing what everybody chooses says less.
pub fn item_weight(signals: usize) -> f32 {
    (signals as f32 + DAMPING).powf(-ITEM_POWER)
}

/// Whitened rows, longest first. No row after a short one can score higher than its length allows,
/// so an exact search stops early. It reads a narrow copy, and the rows themselves only where that leaves a chance.
pub struct ItemSpace {
    pub(super) index: Index,
    pub(super) rows: Rows,
    pub(super) weights: Vec<f32>,
    width: usize,
    lengths: Vec<f32>,
    narrow: NarrowRows,
}

/// A user's place among the items. Their interest in an item is its dot product with the item's row.
pub struct Interest {
    vector: Vec<f32>,
    length: f32,
    signals: Vec<Signal>,
}

impl Interest {
    pub fn vector(&self) -> &[f32] {
        &self.vector
    }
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
            narrow: NarrowRows::new(&sorted, width),
            rows: sorted,
            width,
            weights: order.iter().map(|&row| weights[row]).collect(),
            lengths: order.iter().map(|&row| lengths[row]).collect(),
        }
    }

    /// This space without some of its items.
    pub fn without(&self, is_left_out: impl Fn(u32) -> bool) -> ItemSpace {
        let mut rows = self.rows.clone();
        for (row, _) in (0..).zip(self.index.keys()).filter(|it| is_left_out(*it.1)) {
            rows.row_mut(row).fill(0.0);
        }
        ItemSpace::new(self.index.keys(), &self.weights, &rows, self.width)
    }

    /// Folds in a user from items and their targets. `None` if no item of the space has a target above 0.
    pub fn place(
        &self,
        confidence: f32,
        targets: impl Iterator<Item = (u32, f32)>,
    ) -> Option<Interest> {
        let mut signals = Vec::with_capacity(targets.size_hint().1.unwrap_or(0));
        signals.extend(
            targets
                .filter(|&(_, target)| target > 0.0)
                .filter_map(|(key, target)| {
                    let row = self.index.row(key)?;
                    Some(Signal {
                        row: row as u32,
                        boost: self.weights[row],
                        target,
                    })
                }),
        );
        let mut vector = vec![0.0; self.rows.row(signals.first()?.row as usize).len()];
        let weight = user_weight(confidence, signals.len());
        signals.iter_mut().for_each(|signal| signal.boost *= weight);
        InterestSolver::new(vector.len()).solve(level(), &self.rows, &signals, STEPS, &mut vector);
        let length = length(&vector);
        length.is_finite().then_some(Interest {
            vector,
            length,
            signals,
        })
    }

    /// Offers `best` the items of positive interest that `admits` lets in. It is asked only about items that could
    /// still enter.
    pub fn rank(
        &self,
        interest: &Interest,
        best: &mut TopN<u32>,
        mut admits: impl FnMut(u32) -> bool,
    ) {
        let reach = f64::from(interest.length) * ROUNDING;
        self.narrow.scan(
            level(),
            &interest.vector,
            #[inline(always)]
            |first, bounds| {
                let score = |row| self.interest(interest, row);
                self.offer_group(first, bounds, score, best, &mut admits);
                reach * f64::from(self.lengths[first]) >= best.floor()
            },
        );
    }

    /// As [`ItemSpace::rank`], for these items alone.
    pub fn rank_among(
        &self,
        interest: &Interest,
        keys: &[u32],
        best: &mut TopN<u32>,
        mut admits: impl FnMut(u32) -> bool,
    ) {
        // Looked up first, so that the processor can await many rows at once.
        let rows: Vec<usize> = keys.iter().filter_map(|&key| self.row(key)).collect();
        let mut products = Vec::with_capacity(rows.len());
        scan(
            level(),
            &self.rows,
            &interest.vector,
            rows.into_iter(),
            |row, product| {
                products.push((row, f64::from(product)));
                true
            },
        );
        for (row, product) in products {
            if product > 0.0 && product >= best.floor() && admits(self.index.keys()[row]) {
                best.offer(product, self.index.keys()[row]);
            }
        }
    }

    /// As [`ItemSpace::rank`], by the cosine to one row, and among the longest rows alone.
    pub fn neighbours(
        &self,
        own: usize,
        best: &mut TopN<u32>,
        mut admits: impl FnMut(u32) -> bool,
    ) {
        self.narrow.scan(
            level(),
            self.rows.row(own),
            #[inline(always)]
            |first, bounds| {
                let mut cosines = *bounds;
                for (cosine, length) in cosines.iter_mut().zip(&self.lengths[first..]) {
                    *cosine /= self.lengths[own] * length;
                }
                let score = |row| self.cosine(own, row);
                self.offer_group(first, &cosines, score, best, &mut admits);
                first + GROUP < NEIGHBOUR_ROWS
            },
        );
    }

    #[inline]
    pub fn row(&self, key: u32) -> Option<usize> {
        self.index.row(key)
    }

    /// How many factors all items have together, which is the most that a search reads.
    pub fn factor_count(&self) -> usize {
        self.rows.len() * self.width
    }

    pub fn factors(&self, row: usize) -> &[f32] {
        self.rows.row(row)
    }

    #[inline]
    pub fn interest(&self, interest: &Interest, row: usize) -> f32 {
        self.product(&interest.vector, row)
    }

    /// The cosine between a user and an item.
    pub fn likeness(&self, interest: &Interest, row: usize) -> f32 {
        self.interest(interest, row) / (interest.length * self.lengths[row]).max(f32::MIN_POSITIVE)
    }

    #[inline]
    pub fn cosine(&self, one: usize, other: usize) -> f32 {
        (self.product(self.rows.row(one), other) / self.lengths[one] / self.lengths[other])
            .clamp(-1.0, 1.0)
    }

    /// Splits the user's interest in an item among the items that placed the user, in their order.
    /// The parts add up to the interest.
    pub fn split(&self, interest: &Interest, key: u32) -> Vec<(u32, f32)> {
        let Some(explained) = self.index.row(key) else {
            return Vec::new();
        };
        let part = |signal: &Signal| {
            let row = signal.row as usize;
            (
                self.index.keys()[row],
                signal.share(self.interest(interest, row))
                    * self.product(self.rows.row(explained), row),
            )
        };
        interest.signals.iter().map(part).collect()
    }

    #[inline]
    fn product(&self, query: &[f32], row: usize) -> f32 {
        let mut product = 0.0;
        scan(level(), &self.rows, query, row..row + 1, |_, found| {
            product = found;
            true
        });
        product
    }

    /// Offers the rows of one group that score above zero. No score is above its bound.
    #[inline(always)]
    fn offer_group(
        &self,
        first: usize,
        bounds: &[f32; GROUP],
        score: impl Fn(usize) -> f32,
        best: &mut TopN<u32>,
        admits: &mut impl FnMut(u32) -> bool,
    ) {
        let least = (best.floor() as f32).max(f32::MIN_POSITIVE);
        if bounds
            .iter()
            .fold(false, |any, &bound| any | (bound >= least))
        {
            self.rescore(first, bounds, least, score, best, admits);
        }
    }

    /// Kept out of the scan's loop, which is compiled once for each instruction set.
    #[inline(never)]
    fn rescore(
        &self,
        first: usize,
        bounds: &[f32; GROUP],
        least: f32,
        score: impl Fn(usize) -> f32,
        best: &mut TopN<u32>,
        admits: &mut impl FnMut(u32) -> bool,
    ) {
        let rows = (first..).zip(&self.index.keys()[first..]);
        for ((row, &key), &bound) in rows.zip(bounds) {
            if bound >= least && admits(key) {
                let score = score(row);
                if score > 0.0 && f64::from(score) >= best.floor() {
                    best.offer(score.into(), key);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::mix;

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
        ItemSpace::new(
            &Vec::from_iter(0..ITEMS),
            &[0.5; ITEMS as usize],
            &rows,
            WIDTH,
        )
    }

    fn user(space: &ItemSpace, seed: u32) -> Interest {
        space
            .place(
                20.0,
                (0..=seed % 30).map(|at| ((seed * 7 + at * 13) % ITEMS, 1.0)),
            )
            .unwrap()
    }

    #[test]
    fn the_pruned_search_equals_brute_force() {
        let space = space();
        let admits = |key: u32| key % 7 != 3;
        for seed in 0..60 {
            let interest = user(&space, seed);
            let score = |key| Some((f64::from(space.interest(&interest, space.row(key)?)), key));
            let mut all: Vec<(f64, u32)> = (0..ITEMS)
                .filter(|&key| admits(key))
                .filter_map(score)
                .collect();
            all.retain(|entry| entry.0 > 0.0);
            all.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            for n in [1, 10, 1000] {
                let mut best = TopN::new(n);
                space.rank(&interest, &mut best, admits);
                assert_eq!(best.into_sorted(), all[..n.min(all.len())]);
                let mut best = TopN::new(n);
                space.rank_among(&interest, &Vec::from_iter(0..ITEMS + 5), &mut best, admits);
                assert_eq!(best.into_sorted(), all[..n.min(all.len())]);
            }
        }
    }

    #[test]
    fn neighbours_equal_brute_force() {
        let space = space();
        for own in 0..60 {
            let score = |key| Some((f64::from(space.cosine(own, space.row(key)?)), key));
            let mut all: Vec<(f64, u32)> = (0..ITEMS).filter_map(score).collect();
            all.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            let mut best = TopN::new(20);
            space.neighbours(own, &mut best, |_| true);
            assert_eq!(best.into_sorted(), all[..20]);
        }
    }

    #[test]
    fn an_explanation_adds_up_to_the_interest() {
        let space = space();
        let interest = user(&space, 25);
        let mut best = TopN::new(5);
        space.rank(&interest, &mut best, |_| true);
        for (score, key) in best.into_sorted() {
            let sum: f32 = space.split(&interest, key).iter().map(|part| part.1).sum();
            assert!(
                (f64::from(sum) / score - 1.0).abs() < 0.01,
                "{sum} for {score}"
            );
        }
    }
}
