//! `swarmrec recommend`.

mod list;
mod options;
mod user_meter;

use anyhow::{Result, ensure};
use reqwest::Method;
use serde_json::json;

use self::options::ListOptions;
use self::user_meter::UserMeter;
use super::connection::Connection;
use super::download::{Destination, Download};
use super::output::OutputOptions;
use super::target::Target;
use crate::formats::ExportFormat;

#[derive(clap::Args)]
pub struct Arguments {
    /// The user's id
    #[arg(
        allow_negative_numbers = true,
        required_unless_present = "all",
        conflicts_with_all = ["all", "output", "format"]
    )]
    user: Option<String>,
    /// Fetch every user's list, as CSV or JSON Lines. Needs the admin key
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    options: ListOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    target: Target,
    #[command(flatten, next_help_heading = "With --all")]
    destination: Destination,
}

impl Arguments {
    pub async fn run(self) -> Result<()> {
        let connection = Connection::open(&self.target)?;
        match &self.user {
            Some(user) => self.show_one(&connection, user).await,
            None => self.save_all(&connection).await,
        }
    }

    /// In a body, any id is safe from what proxies do to paths.
    async fn show_one(&self, connection: &Connection, user: &str) -> Result<()> {
        let mut body = json!(self.options);
        body["user"] = user.into();
        let request = connection
            .request(Method::POST, "/v1/recommendations")
            .json(&body);
        self.output
            .show(connection.call(request).await, list::describe)
            .map(drop)
    }

    async fn save_all(&self, connection: &Connection) -> Result<()> {
        let format = self.destination.format(self.output.json);
        ensure!(
            !self.options.explain || format == ExportFormat::Jsonl,
            "CSV has no column for the reasons of --explain; use --format jsonl"
        );
        let download = Download {
            connection,
            request: connection
                .request(Method::GET, "/v1/recommendations/export")
                .query(&self.options.query()),
            format,
            meter: UserMeter::new(format),
        };
        self.destination.save(download).await
    }
}
