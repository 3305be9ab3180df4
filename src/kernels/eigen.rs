//! The eigenvectors of a small symmetric matrix, by Jacobi's rotations in double precision.

const MOST_SWEEPS: usize = 30;
/// An entry this much smaller than its two diagonal ones counts as zero.
const NEGLIGIBLE: f64 = 1e-9;

/// Each eigenvalue with its vector of length 1, the largest first.
pub fn eigen(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<(f64, Vec<f64>)> {
    let square = |entry: &dyn Fn(usize, usize) -> f64| -> Vec<Vec<f64>> {
        (0..size)
            .map(|row| (0..size).map(|column| entry(row, column)).collect())
            .collect()
    };
    let mut matrix = square(&entry);
    let mut vectors = square(&|row, column| f64::from(row == column));
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if matrix[p][q].abs() <= NEGLIGIBLE * (matrix[p][p].abs() + matrix[q][q].abs()) {
                continue;
            }
            is_diagonal = false;
            let angle = 0.5 * (2.0 * matrix[p][q] / (matrix[q][q] - matrix[p][p])).atan();
            let turn = angle.sin_cos();
            for rows in [&mut matrix, &mut vectors] {
                let (above, below) = rows.split_at_mut(q);
                for (a, b) in above[p].iter_mut().zip(&mut below[0]) {
                    (*a, *b) = rotated(*a, *b, turn);
                }
            }
            for row in &mut matrix {
                (row[p], row[q]) = rotated(row[p], row[q], turn);
            }
        }
        if is_diagonal {
            break;
        }
    }
    let mut pairs: Vec<_> = (0..size).map(|at| matrix[at][at]).zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}

#[inline(always)]
fn rotated(a: f64, b: f64, (sine, cosine): (f64, f64)) -> (f64, f64) {
    (cosine * a - sine * b, sine * a + cosine * b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pairs_rebuild_the_matrix() {
        let entry = |row: usize, column: usize| ((row * column + row + column) % 7) as f64 - 2.0;
        let pairs = eigen(9, entry);
        assert!(pairs.is_sorted_by(|a, b| a.0 >= b.0));
        for (row, column) in (0..9).flat_map(|row| (0..9).map(move |column| (row, column))) {
            let rebuilt: f64 = pairs
                .iter()
                .map(|(value, vector)| value * vector[row] * vector[column])
                .sum();
            assert!((rebuilt - entry(row, column)).abs() < 1e-6);
        }
    }
}
