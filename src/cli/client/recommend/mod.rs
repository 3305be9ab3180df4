//! `swarmrec recommend`.

mod kind;
mod list;
mod options;
mod user_meter;

use anyhow::{Result, ensure};
use reqwest::Method;

use self::kind::{Kind, KindFlags, PlacementFlags};
use self::list::List;
use self::options::ListOptions;
use self::user_meter::UserMeter;
use super::connection::Connection;
use super::download::{Destination, Download};
use super::output::{OutputOptions, print_warnings, understand};
use super::target::Target;
use crate::formats::ExportFormat;

#[derive(clap::Args)]
#[command(mut_arg("output", |flag| flag.requires("all")), mut_arg("format", |flag| flag.requires("all")))]
pub struct Arguments {
    /// The user's id. With --together, --similar or --popular, it leaves out what they have had
    #[arg(
        allow_negative_numbers = true,
        required_unless_present_any = ["all", "kind", "placement"],
        conflicts_with_all = ["all", "output", "format"]
    )]
    user: Option<String>,
    /// Fetch every user's list, as CSV or JSON Lines. Needs the admin key
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    kind: KindFlags,
    #[command(flatten)]
    placement: PlacementFlags,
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
        let of_placement = self.placement.chosen().filter(|_| !self.all);
        match of_placement.or(self.kind.chosen(self.user.as_deref())) {
            Some(kind) => self.show_one(&connection, kind).await,
            None => self.save_all(&connection).await,
        }
    }

    async fn show_one(&self, connection: &Connection, kind: Kind<'_>) -> Result<()> {
        let request = kind.request(connection, self.user.as_deref(), &self.options)?;
        let reply = connection.call(request).await;
        let describe = |list: &List| list.describe(kind, &self.options.fields);
        print_warnings(&self.output.show(reply, describe)?.warnings);
        Ok(())
    }

    /// A stream of lists has no place for warnings, so one short list with the same filters fetches them.
    async fn print_warnings_for_all(&self, connection: &Connection) -> Result<()> {
        let query = self.options.filtering_query();
        if !query.is_empty() {
            let request = connection.request(Method::GET, "/v1/popular?n=1");
            let list: List = understand(&connection.call(request.query(&query)).await?)?;
            print_warnings(&list.warnings);
        }
        Ok(())
    }

    async fn save_all(&self, connection: &Connection) -> Result<()> {
        let format = self.destination.format(self.output.json);
        ensure!(
            !self.options.explain || format == ExportFormat::Jsonl,
            "CSV has no column for the reasons of --explain; use --format jsonl"
        );
        let mut query = self.options.query();
        match self.placement.placement.as_deref() {
            Some(name) => query.push(("placement".into(), name.into())),
            None => self.print_warnings_for_all(connection).await?,
        }
        let download = Download {
            connection,
            request: connection
                .request(Method::GET, "/v1/recommendations/export")
                .query(&query),
            format,
            meter: UserMeter::new(format),
        };
        self.destination.save(download).await
    }
}
