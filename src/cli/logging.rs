//! The service's log, on standard error.

use std::io::{IsTerminal, stderr};

use tracing_subscriber::EnvFilter;

use crate::config::{Log, LogFormat};

pub fn start(log: &Log) {
    let on_terminal = stderr().is_terminal();
    // A log that cannot be written, as on a full disk, must not stop the service.
    let lines = tracing_subscriber::fmt()
        .with_writer(stderr)
        .log_internal_errors(false)
        .with_target(false)
        .with_env_filter(EnvFilter::new(&log.level));
    if log.format == LogFormat::Text || (log.format == LogFormat::Auto && on_terminal) {
        lines
            .with_ansi(on_terminal && std::env::var_os("NO_COLOR").is_none())
            .init();
    } else {
        lines.json().flatten_event(true).init();
    }
    std::panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(ToString::to_string);
        tracing::error!(
            place,
            cause = panic.payload_as_str(),
            "a bug made a thread panic"
        );
    }));
}
