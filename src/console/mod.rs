//! The web console, compiled into the binary.
