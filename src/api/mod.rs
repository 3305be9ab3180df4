//! The HTTP API.
//!
//! A request passes through `server` (connections, ids, CORS, logs), then its `endpoint` (credentials,
//! shedding, `min_seq`), and reaches a handler in `routes`, which reads its input with `extract`.

mod access;
mod capacity;
mod endpoint;
mod extract;
mod metrics;
mod openapi;
mod problem;
mod reply;
mod routes;
mod server;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use server::{listen, serve};

use crate::config::Limits;
use crate::ratings::Scale;
use crate::service::Service;
use access::Credentials;
use capacity::Capacity;
use metrics::Traffic;

/// What all requests share.
pub struct Api {
    service: Arc<Service>,
    credentials: Credentials,
    capacity: Capacity,
    traffic: Traffic,
    is_demo: bool,
    has_started: AtomicBool,
}

type State = axum::extract::State<Arc<Api>>;

impl Api {
    pub fn new(service: Arc<Service>, is_demo: bool) -> Arc<Api> {
        let settings = service.settings();
        Arc::new(Api {
            credentials: Credentials::new(&settings.auth),
            capacity: Capacity::new(settings),
            traffic: Traffic::default(),
            service,
            is_demo,
            has_started: AtomicBool::new(false),
        })
    }

    /// Lets `/readyz` succeed. Call it once the data given on the command line is stored.
    pub fn mark_started(&self) {
        self.has_started.store(true, Ordering::Release);
    }

    fn has_started(&self) -> bool {
        self.has_started.load(Ordering::Acquire)
    }

    fn is_ready(&self) -> bool {
        self.has_started() && self.service.is_ready()
    }

    fn limits(&self) -> &Limits {
        &self.service.settings().limits
    }

    fn scale(&self) -> Scale {
        self.service.settings().ratings
    }
}
