//! One dense layer of sixteen units, forward and backward, and the logarithm that its inputs need.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

pub const UNITS: usize = 16;
pub type Units = [f32; UNITS];

/// For each row of `inputs`, which has one number for each of `weights`, appends `bias + Σ input·weight`.
pub fn forward(
    level: Level,
    inputs: &[f32],
    weights: &[Units],
    bias: &Units,
    sums: &mut Vec<Units>,
) {
    dispatch!(level, simd => forward_rows(simd, inputs, weights, bias, sums));
}

#[inline(always)]
fn forward_rows<S: Simd>(
    simd: S,
    inputs: &[f32],
    weights: &[Units],
    bias: &Units,
    sums: &mut Vec<Units>,
) {
    for row in inputs.chunks_exact(weights.len()) {
        // Two sums, so that each need not wait for the last.
        let mut even = f32x16::load_array_ref(simd, bias);
        let mut odd = f32x16::splat(simd, 0.0);
        let (pairs, rest) = row.as_chunks::<2>();
        for (inputs, weights) in pairs.iter().zip(weights.as_chunks::<2>().0) {
            even = f32x16::load_array_ref(simd, &weights[0]).mul_add(inputs[0], even);
            odd = f32x16::load_array_ref(simd, &weights[1]).mul_add(inputs[1], odd);
        }
        if let ([input], Some(last)) = (rest, weights.last()) {
            even = f32x16::load_array_ref(simd, last).mul_add(*input, even);
        }
        let mut sum = [0.0; UNITS];
        (even + odd).store_array(&mut sum);
        sums.push(sum);
    }
}

/// Adds `input·slopes` to each input's `gradient`.
pub fn backward(level: Level, inputs: &[f32], slopes: &Units, gradient: &mut [Units]) {
    dispatch!(level, simd => add_outer_product(simd, inputs, slopes, gradient));
}

#[inline(always)]
fn add_outer_product<S: Simd>(simd: S, inputs: &[f32], slopes: &Units, gradient: &mut [Units]) {
    let slopes = f32x16::load_array_ref(simd, slopes);
    for (&input, sums) in inputs.iter().zip(gradient) {
        slopes
            .mul_add(input, f32x16::load_array_ref(simd, sums))
            .store_array(sums);
    }
}

/// The natural logarithm of a positive, normal number, to within 0.00002. A list takes thousands.
#[inline(always)]
pub fn quick_ln(x: f32) -> f32 {
    // x = m·2^e with m between √½ and √2, and ln m = 2·artanh((m − 1) / (m + 1)).
    let exponent =
        (x.to_bits() as i32).wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    exponent as f32 * std::f32::consts::LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * 0.4))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::interest::tests::random_rows;
    use crate::kernels::levels;

    #[test]
    fn both_directions_match_plain_sums() {
        for (level, width) in levels()
            .into_iter()
            .flat_map(|level| [(level, 1), (level, 6), (level, 7)])
        {
            let numbers = random_rows(width + 3, UNITS, 1);
            let units = |row: usize| -> Units { numbers.row(row).try_into().unwrap() };
            let weights: Vec<Units> = (0..width).map(units).collect();
            let bias = units(width);
            let inputs = &numbers.row(width + 1)[..2 * width];
            let mut sums = Vec::new();
            forward(level, inputs, &weights, &bias, &mut sums);
            let mut gradient = weights.clone();
            backward(level, &inputs[..width], &bias, &mut gradient);
            for unit in 0..UNITS {
                let plain: f32 = (0..width)
                    .map(|at| inputs[width + at] * weights[at][unit])
                    .sum();
                assert!((sums[1][unit] - bias[unit] - plain).abs() < 1e-6);
                for at in 0..width {
                    assert!(
                        (gradient[at][unit] - weights[at][unit] - inputs[at] * bias[unit]).abs()
                            < 1e-6
                    );
                }
            }
        }
    }

    #[test]
    fn the_quick_logarithm_is_close() {
        assert_eq!(quick_ln(1.0), 0.0);
        for x in (-300..300).map(|step| 1.173_f32.powi(step)) {
            assert!((quick_ln(x) - x.ln()).abs() < 2e-5, "{x}");
        }
    }
}
