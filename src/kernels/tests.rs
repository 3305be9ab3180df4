//! Each kernel against its plain twin, on every instruction set and around every block boundary.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

const SIZES: [usize; 16] = [1, 2, 5, 6, 7, 8, 14, 15, 16, 20, 22, 23, 46, 50, 94, 256];
const ROWS: usize = 30;

fn each_case(mut check: impl FnMut(Level, usize, &mut Xoshiro256PlusPlus)) {
    for level in levels() {
        for factors in SIZES {
            check(
                level,
                factors,
                &mut Xoshiro256PlusPlus::seed_from_u64(factors as u64),
            );
        }
    }
}

#[track_caller]
fn assert_close(fast: f32, plain: f64) {
    assert!(
        (f64::from(fast) - plain).abs() <= 2e-4 * (1.0 + plain.abs()),
        "{fast} is not {plain}"
    );
}

fn random_rows(factors: usize, random: &mut Xoshiro256PlusPlus) -> FactorRows {
    let mut rows = FactorRows::new(ROWS, factors);
    for row in 0..ROWS {
        let (mean, variance) = rows.halves_mut(row);
        mean[..=factors].fill_with(|| random.random_range(-0.5..0.5));
        variance[..factors + 2].fill_with(|| random.random_range(0.5..1.5));
    }
    rows
}

fn random_list(len: usize, random: &mut Xoshiro256PlusPlus) -> Vec<SparseEntry> {
    (0..len)
        .map(|_| SparseEntry {
            row: random.random_range(0..ROWS as u32),
            z: random.random_range(-2.0..2.0),
        })
        .collect()
}

/// `p·q + b + c` of two rows `[factors, bias]`.
fn plain_prediction<T: Copy + Into<f64>>(p: &[T], q: &[T], factors: usize) -> f64 {
    (0..factors).map(|k| p[k].into() * q[k].into()).sum::<f64>()
        + p[factors].into()
        + q[factors].into()
}

/// The sum of coordinate `k` over the rows that `list` names.
fn plain_sum(rows: &FactorRows, list: &[SparseEntry], k: usize) -> f64 {
    list.iter()
        .map(|entry| f64::from(rows.halves(entry.row as usize).0[k]))
        .sum()
}

#[test]
fn predictions_match() {
    each_case(|level, factors, random| {
        let rows = random_rows(factors, random);
        let list = random_list(20, random);
        let own = rows.halves(0).0;
        let mut seen = 0;
        rows.predict_each(level, own, &list, 15, |entry, fast| {
            assert_close(
                fast,
                plain_prediction(own, rows.halves(entry.row as usize).0, factors),
            );
            seen += 1;
        });
        assert_eq!(seen, 15);
    });
}

#[test]
fn summed_means_match() {
    each_case(|level, factors, random| {
        let rows = random_rows(factors, random);
        let list = random_list(80, random);
        let mut sum = vec![Block::splat(1.0); factors / LANES + 1];
        rows.add_means(level, &list, 70, &mut sum);
        for (k, &fast) in cast_slice::<_, f32>(&sum)[..=factors].iter().enumerate() {
            assert_close(fast, 1.0 + plain_sum(&rows, &list[..70], k));
        }
    });
}

#[test]
fn gram_sums_match() {
    each_case(|level, factors, random| {
        let rows = random_rows(factors, random);
        let list = random_list(110, random);
        let mut gram = Gram::new(factors);
        gram.add(level, &list, 9, &rows);
        gram.clear();
        gram.add(level, &list, 3, &rows);
        gram.add(level, &list[3..], 97, &rows);

        let (mut products, mut variances) =
            (vec![0.0; triangle(factors + 2)], vec![0.0; factors + 1]);
        for entry in &list[..100] {
            let (mean, variance) = rows.halves(entry.row as usize);
            let weight = f64::from(variance[factors + 1]).powi(2);
            let w: Vec<f64> = mean[..factors]
                .iter()
                .chain(&[1.0, entry.z - mean[factors]])
                .map(|&v| v.into())
                .collect();
            for row in 0..factors + 2 {
                (0..=row).for_each(|column| {
                    products[triangle(row) + column] += weight * w[row] * w[column]
                });
            }
            variances
                .iter_mut()
                .zip(variance)
                .for_each(|(sum, &s)| *sum += weight * f64::from(s));
        }
        let fast = (0..factors + 2).flat_map(|row| gram.products.row(row));
        fast.zip(products)
            .for_each(|(&fast, plain)| assert_close(fast, plain));
        gram.variances()
            .iter()
            .zip(variances)
            .for_each(|(&fast, plain)| assert_close(fast, plain));
        let fast: &[f32] = cast_slice(gram.means());
        (0..=factors).for_each(|k| assert_close(fast[k], plain_sum(&rows, &list[..100], k)));
    });
}

/// One side's rows for [`plain_descent`]: values, first moments and second moments.
type PlainRows = Vec<[Vec<f64>; 3]>;

fn plain_descent(descent: Descent, cells: &[Cell], sides: &mut [PlainRows; 2], step: Step) {
    let rate = f64::from(step.rate);
    let lambda = f64::from(step.lambda);
    let largest = f64::from(step.largest_error);
    for cell in cells {
        let at = [usize::from(cell.user), usize::from(cell.item)];
        let old = [sides[0][at[0]][0].clone(), sides[1][at[1]][0].clone()];
        let factors = old[0].len() - 1;
        let error = (f64::from(cell.z) - plain_prediction(&old[0], &old[1], factors))
            .clamp(-largest, largest);
        for side in 0..2 {
            let [x, m, v] = &mut sides[side][at[side]];
            for k in 0..=factors {
                let downhill =
                    error * if k < factors { old[1 - side][k] } else { 1.0 } - lambda * x[k];
                m[k] = 0.9 * m[k] + 0.1 * downhill;
                v[k] = 0.999 * v[k] + 0.001 * downhill * downhill;
                x[k] += rate
                    * if descent == Descent::Adam {
                        m[k] / (v[k].sqrt() + 1e-8)
                    } else {
                        downhill
                    };
            }
        }
    }
}

#[test]
fn descents_match() {
    each_case(|level, factors, random| {
        for descent in [Descent::Plain, Descent::Adam] {
            let mut fast = [(); 2].map(|()| Rows::new(ROWS, descent.stride(factors) * LANES));
            let mut plain = fast.each_mut().map(|rows| {
                let start = |row| {
                    let values = &mut rows.row_mut(row)[..=factors];
                    values.fill_with(|| random.random_range(-0.3..0.3));
                    [
                        values.iter().map(|&x| x.into()).collect(),
                        vec![0.0; factors + 1],
                        vec![0.0; factors + 1],
                    ]
                };
                (0..ROWS).map(start).collect::<PlainRows>()
            });
            let cell = |(at, entry): (u16, SparseEntry)| Cell {
                user: at % 7,
                item: entry.row as u16,
                z: entry.z,
            };
            let cells: Vec<Cell> = (0..).zip(random_list(60, random)).map(cell).collect();
            let step = Step {
                rate: 0.01,
                lambda: 0.03,
                largest_error: 1.5,
            };

            descent.run(
                level,
                factors,
                &cells,
                fast.each_mut().map(Rows::blocks_mut),
                step,
            );
            plain_descent(descent, &cells, &mut plain, step);
            for (fast, plain) in fast.iter().zip(&plain) {
                for (row, plain) in plain.iter().enumerate() {
                    fast.row(row)
                        .iter()
                        .zip(&plain[0])
                        .for_each(|(&fast, &plain)| assert_close(fast, plain));
                }
            }
        }
    });
}

#[test]
fn quadratics_match() {
    each_case(|level, size, random| {
        let quadratics = Quadratics::random(size, random);
        let mut offsets = vec![[Block::ZERO; 3]; size];
        cast_slice_mut::<_, f32>(&mut offsets).fill_with(|| random.random_range(-0.3..0.3));
        let values =
            dispatch!(level, simd => quadratics.evaluate(simd, &offsets).map(<[f32; LANES]>::from));
        let (mut minimum, mut stepped) = (vec![Block::ZERO; size], vec![Block::ZERO; size]);
        quadratics.minimise(level, &mut Vec::new(), &mut minimum);
        quadratics.coordinate_step(1.3, &mut stepped);

        for lane in 0..LANES {
            for (n, values) in values.iter().enumerate() {
                let offset: Vec<Block> = offsets.iter().map(|members| members[n]).collect();
                assert_close(values[lane], quadratics.plain_value(lane, &offset));
            }
            let mut plain: Vec<f64> = quadratics
                .gradient
                .iter()
                .map(|g| -f64::from(g.0[lane]))
                .collect();
            let mut moved = vec![0.0; size];
            for k in 0..size {
                let slope = (0..k)
                    .map(|j| quadratics.entry(lane, k, j) * moved[j])
                    .sum::<f64>()
                    - plain[k];
                moved[k] = -1.3 * slope / quadratics.entry(lane, k, k);
                assert_close(stepped[k].0[lane], moved[k]);
            }
            Cholesky::new(size, |row, column| quadratics.entry(lane, row, column))
                .solve(&mut plain);
            minimum
                .iter()
                .zip(plain)
                .for_each(|(fast, plain)| assert_close(fast.0[lane], plain));
        }
    });
}

#[test]
fn lane_generators_match_xorshift() {
    let seeds = [1, 3, 5, 77, 1 << 31 | 1, 999, 12345, u32::MAX];
    for level in levels() {
        let draws = dispatch!(level, simd => {
            let mut random = LaneRandom::new(simd, seeds);
            [(); 5].map(|()| <[_; 2]>::from(random.pair()).map(<[f32; LANES]>::from))
        });
        for (lane, mut state) in seeds.into_iter().enumerate() {
            for [high, low] in draws {
                state ^= state << 13;
                state ^= state >> 17;
                state ^= state << 5;
                assert_eq!(
                    [high[lane], low[lane]],
                    [state >> 16, state & 0xFFFF].map(|half| half as f32 / 65536.0)
                );
            }
        }
    }
}

/// The plain twin of [`Quadratics`], which the refiners' tests use too.
impl Quadratics {
    /// Positive definite: the identity plus a few outer products.
    pub fn random(size: usize, random: &mut Xoshiro256PlusPlus) -> Quadratics {
        let mut quadratics = Quadratics::new(size);
        let mut draw = || Block::from_fn(|_| random.random_range(-1.0..1.0));
        quadratics.gradient.fill_with(&mut draw);
        for _ in 0..4 {
            let w: Vec<Block> = (0..size).map(|_| draw() * 0.5).collect();
            for row in 0..size {
                (0..=row).for_each(|column| {
                    quadratics.half[triangle(row) + column] += w[row] * w[column]
                });
            }
        }
        for diagonal in (0..size).map(|k| triangle(k) + k) {
            quadratics.half[diagonal] = (quadratics.half[diagonal] + 1.0) * 0.5;
        }
        quadratics
    }

    /// `A[row][column]`
    pub fn entry(&self, lane: usize, row: usize, column: usize) -> f64 {
        let stored = f64::from(self.half[triangle(row.max(column)) + row.min(column)].0[lane]);
        if row == column { 2.0 * stored } else { stored }
    }

    pub fn plain_value(&self, lane: usize, offset: &[Block]) -> f64 {
        let d = |k: usize| f64::from(offset[k].0[lane]);
        let product = |k: usize| {
            (0..offset.len())
                .map(|j| self.entry(lane, k, j) * d(j))
                .sum::<f64>()
        };
        (0..offset.len())
            .map(|k| d(k) * (0.5 * product(k) + f64::from(self.gradient[k].0[lane])))
            .sum()
    }
}
