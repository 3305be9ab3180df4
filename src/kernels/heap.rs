//! Makes the C library's allocator hand freed memory back. It does nothing except on glibc, which would
//! otherwise keep over a hundred megabytes after a large training, spread over its threads' heaps.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
mod glibc {
    use std::ffi::c_int;

    pub const M_TRIM_THRESHOLD: c_int = -1;
    pub const M_MMAP_THRESHOLD: c_int = -3;

    // SAFETY: these are the signatures of <malloc.h>. Both take the allocator's locks and accept any argument.
    unsafe extern "C" {
        pub safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        pub safe fn malloc_trim(pad: usize) -> c_int;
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
