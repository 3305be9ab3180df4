//! Starts the binary on a scratch database and calls it.
