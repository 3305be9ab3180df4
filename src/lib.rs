//! A recommendation service that tunes itself: ratings in, predictions and top-N lists out.
//!
//! The product is the `swarmrec` binary and its HTTP API. The library exposes only [`run`].

mod api;
mod cli;
mod config;
mod console;
mod formats;
mod kernels;
mod model;
mod ratings;
mod recommend;
mod service;
mod store;
mod training;

pub use cli::run;

/// Entry points for the fuzz targets, compiled for cargo-fuzz and for their own tests alone.
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
