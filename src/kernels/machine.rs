//! What this processor offers.

use std::sync::LazyLock;

use fearless_simd::Level;

/// The best instruction set available.
#[inline]
pub fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(Level::new);
    *LEVEL
}

/// Every instruction set that a test can exercise here.
#[cfg(test)]
pub fn levels() -> Vec<Level> {
    let mut levels = vec![Level::baseline(), level()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(
        [
            level().as_sse4_2().map(Level::Sse4_2),
            level().as_avx2().map(Level::Avx2),
        ]
        .iter()
        .flatten(),
    );
    levels
}

/// Starts loading the cache line of `values[index]`. The index may be out of range.
/// It stops at the second-level cache, which can await far more lines at once than the first.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(values: &[T], index: usize) {
    let address = values.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, whatever the address, and every x86-64 has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// [`prefetch`] for a short slice, a cache line at a time.
#[inline(always)]
pub fn prefetch_all<T>(values: &[T]) {
    const LINE_BYTES: usize = 64;
    for index in (0..values.len()).step_by(LINE_BYTES.div_ceil(size_of::<T>())) {
        prefetch(values, index);
    }
}
