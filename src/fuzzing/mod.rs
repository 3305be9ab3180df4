//! The fuzz targets, which `fuzz/run` drives. Each panics if its input breaks a promise.

pub mod feed;
pub mod files;
pub mod filter;
pub mod model;
mod serving;
#[cfg(test)]
mod tests;
