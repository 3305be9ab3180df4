//! Advice to the allocator and the kernel about large blocks. It does nothing except on glibc, which would
//! otherwise keep over a hundred megabytes after a large training, spread over its threads' heaps.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
mod glibc {
    use std::ffi::{c_int, c_void};

    pub const M_TRIM_THRESHOLD: c_int = -1;
    pub const M_MMAP_THRESHOLD: c_int = -3;
    pub const MADV_HUGEPAGE: c_int = 14;

    // SAFETY: these are the signatures of <malloc.h> and <sys/mman.h>. The first two take the allocator's
    // locks and accept any argument.
    unsafe extern "C" {
        pub safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        pub safe fn malloc_trim(pad: usize) -> c_int;
        pub fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
    }
}

/// From now on, large blocks go back to the system as they are freed. Left alone, glibc raises both
/// thresholds, up to 64 MiB for each heap, when it sees such blocks.
pub fn release_large_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for threshold in [glibc::M_MMAP_THRESHOLD, glibc::M_TRIM_THRESHOLD] {
        glibc::mallopt(threshold, 1 << 20);
    }
}

/// Returns the free pages between blocks that are in use. May take some milliseconds.
pub fn release_free_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    glibc::malloc_trim(0);
}

/// Zeros on huge pages. For a type of ordinary alignment, each page is cleared by the thread that first uses it.
pub fn huge_zeros<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    // With a wider alignment the allocator would write the zeros itself, before the advice.
    let mut values = if align_of::<T>() <= 16 {
        bytemuck::zeroed_vec(len)
    } else {
        Vec::with_capacity(len)
    };
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    advise_huge_pages(&mut values);
    values.resize_with(len, T::zeroed);
    values
}

/// Rows are read at random, and with small pages nearly every read of a large matrix would miss the translation
/// cache.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn advise_huge_pages<T>(values: &mut Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
    let length =
        (values.capacity() * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies inside the vector's allocation, and this advice changes no content.
        unsafe {
            glibc::madvise(
                start.wrapping_add(skipped).cast(),
                length,
                glibc::MADV_HUGEPAGE,
            )
        };
    }
}
