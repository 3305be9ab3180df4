//! `swarmrec export`.

use anyhow::Result;
use indicatif::ProgressBar;
use reqwest::Method;
use reqwest::header::HeaderMap;

use super::connection::Connection;
use super::download::{Destination, Download, ProgressMeter};
use super::target::Target;
use crate::cli::terminal::progress_bar;

#[derive(clap::Args)]
pub struct Arguments {
    /// Fetch the events, and not the ratings
    #[arg(long)]
    events: bool,
    /// Add each event's value, such as what a purchase cost
    #[arg(long, requires = "events")]
    values: bool,
    /// Add the id of the list in which the user met each event's item
    #[arg(long, requires = "events")]
    lists: bool,
    /// Fetch the catalogue, and not the ratings
    #[arg(long, conflicts_with = "events")]
    items: bool,
    /// Fetch the users' properties, and not the ratings
    #[arg(long, conflicts_with_all = ["events", "items"])]
    users: bool,
    #[command(flatten)]
    destination: Destination,
    /// The same as --format jsonl
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

impl Arguments {
    pub async fn run(self) -> Result<()> {
        let connection = Connection::open(&self.target)?;
        let path = if self.events {
            "/v1/events/export"
        } else if self.items {
            "/v1/catalogue/export"
        } else if self.users {
            "/v1/user-properties/export"
        } else {
            "/v1/ratings/export"
        };
        let mut request = connection.request(Method::GET, path);
        // An older service refuses these parameters even if they are false.
        if self.values {
            request = request.query(&[("values", true)]);
        }
        if self.lists {
            request = request.query(&[("lists", true)]);
        }
        let download = Download {
            connection: &connection,
            request,
            format: self.destination.format(self.json),
            meter: ByteMeter,
        };
        self.destination.save(download).await
    }
}

struct ByteMeter;

impl ProgressMeter for ByteMeter {
    fn bar(&self, _: &HeaderMap) -> ProgressBar {
        progress_bar(None, "{spinner} Exporting {bytes} ({bytes_per_sec})")
    }

    fn steps(&mut self, chunk: &[u8]) -> u64 {
        chunk.len() as u64
    }
}
