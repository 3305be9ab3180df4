//! `swarmrec recommend`.

mod list;
mod options;
mod user_meter;

use anyhow::{Result, ensure};
use reqwest::{Method, RequestBuilder};

use self::list::List;
use self::options::ListOptions;
use self::user_meter::UserMeter;
use super::connection::{Connection, path_segment};
use super::download::{Destination, Download};
use super::output::{OutputOptions, understand};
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

    async fn show_one(&self, connection: &Connection, user: &str) -> Result<()> {
        let reply = connection.call(self.request_for(connection, user)).await;
        let describe = |list: &List| list.describe(&self.options.fields);
        self.output.show(reply, describe)?.print_warnings();
        Ok(())
    }

    /// A body is preferred, since any id in it is safe from what proxies do to paths.
    fn request_for(&self, connection: &Connection, user: &str) -> RequestBuilder {
        if let Some(mut body) = self.options.body() {
            body["user"] = user.into();
            return connection
                .request(Method::POST, "/v1/recommendations")
                .json(&body);
        }
        let segment = path_segment(user);
        connection
            .request(Method::GET, &format!("/v1/users/{segment}/recommendations"))
            .query(&self.options.query())
    }

    /// A stream of lists has no place for warnings, so one short list with the same filters fetches them.
    async fn print_warnings_for_all(&self, connection: &Connection) -> Result<()> {
        let query = self.options.filtering_query();
        if !query.is_empty() {
            let request = connection.request(Method::GET, "/v1/popular?n=1");
            understand::<List>(&connection.call(request.query(&query)).await?)?.print_warnings();
        }
        Ok(())
    }

    async fn save_all(&self, connection: &Connection) -> Result<()> {
        let format = self.destination.format(self.output.json);
        ensure!(
            !self.options.explain || format == ExportFormat::Jsonl,
            "CSV has no column for the reasons of --explain; use --format jsonl"
        );
        self.print_warnings_for_all(connection).await?;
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
