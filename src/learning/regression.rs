//! Ridge regression from items' terms to their rows.

use crate::kernels::Rows;

const SWEEPS: usize = 8;

/// Minimises `Σ weight·‖target − Σ value·row(term)‖² + ridge·Σ ‖row(term)‖²`, one term at a time.
/// `samples_by_term` lists each term's samples with its value in them, and `targets` has a row for each sample.
pub fn regress(
    samples_by_term: &[Vec<(u32, f32)>],
    weights: &[f32],
    mut targets: Rows,
    width: usize,
    ridge: f32,
) -> Rows {
    let mut rows = Rows::new(samples_by_term.len(), width);
    let mut step = vec![0.0; width];
    // From here on the targets hold what the terms do not explain yet.
    for _ in 0..SWEEPS {
        for (term, samples) in samples_by_term.iter().enumerate() {
            let mut curvature = ridge;
            step.iter_mut()
                .zip(rows.row(term))
                .for_each(|(step, own)| *step = -ridge * own);
            for &(sample, value) in samples {
                let weighted = weights[sample as usize] * value;
                curvature += weighted * value;
                add_scaled(&mut step, weighted, targets.row(sample as usize));
            }
            add_scaled(rows.row_mut(term), 1.0 / curvature, &step);
            for &(sample, value) in samples {
                add_scaled(targets.row_mut(sample as usize), -value / curvature, &step);
            }
        }
    }
    rows
}

#[inline]
fn add_scaled(sum: &mut [f32], factor: f32, values: &[f32]) {
    sum.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += factor * value);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With targets 3 (a), 5 (a and b) and 1 (b), the normal equations are 3a + b = 8 and a + 3b = 6.
    #[test]
    fn it_finds_the_ridge_solution() {
        let mut targets = Rows::new(3, 1);
        (0..)
            .zip([3.0, 5.0, 1.0])
            .for_each(|(row, target)| targets.row_mut(row)[0] = target);
        let rows = regress(
            &[vec![(0, 1.0), (1, 1.0)], vec![(1, 1.0), (2, 1.0)]],
            &[1.0; 3],
            targets,
            1,
            1.0,
        );
        assert!((rows.row(0)[0] - 2.25).abs() < 1e-4 && (rows.row(1)[0] - 1.25).abs() < 1e-4);
    }
}
