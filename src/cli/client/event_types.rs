//! `swarmrec delete-event-type`.

use std::collections::BTreeMap;

use anyhow::Result;
use reqwest::Method;
use serde::Deserialize;

use super::connection::{Connection, path_segment};
use super::output::{OutputOptions, understand};
use super::target::Target;
use crate::cli::terminal::{grouped, printable};
use crate::data::fold_type;

#[derive(clap::Args)]
pub struct Delete {
    /// A type that `swarmrec status` lists
    #[arg(value_name = "TYPE", value_parser = fold_type)]
    kind: String,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    target: Target,
}

#[derive(Deserialize)]
struct Status {
    #[serde(default)]
    event_types: BTreeMap<String, u64>,
}

#[derive(Deserialize)]
struct Written {
    seq: u64,
}

impl Delete {
    pub async fn run(self) -> Result<()> {
        let connection = Connection::open(&self.target)?;
        // The deletion succeeds for any name, so only the count tells the user of a misspelling.
        let before: Status = understand(&connection.get("/v1/status").await?)?;
        let path = format!("/v1/event-types/{}", path_segment(&self.kind));
        let reply = connection.call(connection.request(Method::DELETE, &path));
        let kind = printable(&self.kind);
        let describe = |Written { seq }: &Written| match before.event_types.get(&self.kind) {
            Some(&count) => format!(
                "Deleted the type {kind} (seq {seq}). Events that it had: {}",
                grouped(count)
            ),
            None => format!("No event has the type {kind}; `swarmrec status` lists the types"),
        };
        self.output.show(reply.await, describe).map(drop)
    }
}
