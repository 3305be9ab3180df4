//! Products with an item's vector, whose numbers are kept as bytes.

use fearless_simd::{Level, dispatch};

const LANES: usize = 16;

/// The dot product of `bytes` with each query, and its own squared length. All must have one length.
pub fn byte_products<const N: usize>(
    level: Level,
    bytes: &[i8],
    queries: [&[f32]; N],
) -> ([f32; N], f32) {
    dispatch!(level, _simd => products_in_lanes(bytes, queries))
}

#[inline(always)]
fn products_in_lanes<const N: usize>(bytes: &[i8], queries: [&[f32]; N]) -> ([f32; N], f32) {
    let (groups, rest) = bytes.as_chunks::<LANES>();
    let product = |query: &[f32]| {
        let (query_groups, query_rest) = query.as_chunks::<LANES>();
        let mut sums = [0.0; LANES];
        for (bytes, query) in groups.iter().zip(query_groups) {
            for lane in 0..LANES {
                sums[lane] += f32::from(bytes[lane]) * query[lane];
            }
        }
        let rest = rest.iter().zip(query_rest);
        sums.iter().sum::<f32>()
            + rest
                .map(|(&byte, value)| f32::from(byte) * value)
                .sum::<f32>()
    };
    let mut products = [0.0; N];
    for (found, query) in products.iter_mut().zip(queries) {
        *found = product(query);
    }
    let square: i32 = bytes
        .iter()
        .map(|&byte| i32::from(byte) * i32::from(byte))
        .sum();
    (products, square as f32)
}

/// Appends, for each sketch, the number of bits in which it differs from `own`.
pub fn differing_bits(level: Level, sketches: &[[u64; 2]], own: [u64; 2], counts: &mut Vec<u8>) {
    dispatch!(level, _simd => counts.extend(sketches.iter().map(|other| {
        ((other[0] ^ own[0]).count_ones() + (other[1] ^ own[1]).count_ones()) as u8
    })));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::levels;

    #[test]
    fn the_kernels_match_plain_sums() {
        for (level, length) in levels()
            .into_iter()
            .flat_map(|level| [1, 16, 37].map(|it| (level, it)))
        {
            let bytes: Vec<i8> = (0..length).map(|at| (at * 53 % 255 - 127) as i8).collect();
            let query: Vec<f32> = (0..length).map(|at| (at % 7) as f32 - 2.5).collect();
            let numbers = || bytes.iter().map(|&byte| f32::from(byte));
            let plain: f32 = numbers().zip(&query).map(|(a, b)| a * b).sum();
            let square: f32 = numbers().map(|it| it * it).sum();
            assert_eq!(byte_products(level, &bytes, [&query]), ([plain], square));

            let mut counts = Vec::new();
            differing_bits(
                level,
                &[[0b101, 0], [!0b101, !1], [0b110, 1]],
                [0b101, 1],
                &mut counts,
            );
            assert_eq!(counts, [1, 128, 2]);
        }
    }
}
