//! Solving one symmetric positive definite system, in double precision.

pub struct Cholesky {
    size: usize,
    lower: Vec<f64>,
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

impl Cholesky {
    /// Factors the matrix, reading only its lower triangle.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Cholesky {
        let mut lower = vec![0.0; size * size];
        for row in 0..size {
            for column in 0..=row {
                let value = entry(row, column);
                let rest = value
                    - dot(
                        &lower[row * size..][..column],
                        &lower[column * size..][..column],
                    );
                lower[row * size + column] = if column < row {
                    rest / lower[column * size + column]
                } else {
                    // Rounding can leave a nearly singular matrix without a positive pivot.
                    rest.max(1e-9 * value).max(1e-300).sqrt()
                };
            }
        }
        Cholesky { size, lower }
    }

    /// Replaces `b` with `L⁻¹·b`, where `A = L·Lᵀ`.
    pub fn forward(&self, b: &mut [f64]) {
        for (at, row) in self.lower.chunks_exact(self.size).enumerate() {
            b[at] = (b[at] - dot(&row[..at], &b[..at])) / row[at];
        }
    }

    /// Replaces `b` with the `x` of `A·x = b`.
    pub fn solve(&self, b: &mut [f64]) {
        self.forward(b);
        for (at, row) in self.lower.chunks_exact(self.size).enumerate().rev() {
            b[at] /= row[at];
            let solved = b[at];
            b[..at]
                .iter_mut()
                .zip(row)
                .for_each(|(value, weight)| *value -= weight * solved);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_known_system() {
        let matrix = [[4.0, 2.0, 0.0], [2.0, 5.0, 1.0], [0.0, 1.0, 3.0]];
        let mut b = [0.0, -5.0, 7.0];
        Cholesky::new(3, |row, column| matrix[row][column]).solve(&mut b);
        for (found, expected) in b.iter().zip([1.0, -2.0, 3.0]) {
            assert!((found - expected).abs() < 1e-12, "{b:?}");
        }
    }
}
