//! Replicas on PostgreSQL, with real processes, PgBouncer and nginx.

mod compose;
mod moving;
mod outage;
mod proxy;
mod replicas;
mod rig;
mod rolling;
mod takeover;
mod tls;
