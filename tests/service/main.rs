//! Tests of the real binary, as its users meet it.

mod api;
mod app;
mod cli;
mod cluster;
mod durability;
mod files;
mod lists;
mod readme;
mod training;
