//! `swarmrec import`.

use std::collections::BTreeMap;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, ensure};
use futures_util::StreamExt;
use http_body_util::StreamBody;
use hyper::body::Frame;
use indicatif::ProgressBar;
use reqwest::{Body, Method, RequestBuilder};
use serde::Deserialize;
use serde_json::Value;
use tokio::fs::File;
use tokio_util::io::ReaderStream;

use super::connection::Connection;
use super::output::OutputOptions;
use super::refusal::{BadLine, list_lines};
use super::status::{labelled, type_counts};
use super::target::Target;
use crate::cli::read_flags::{ReadFlags, as_flags};
use crate::cli::terminal::{Align, grouped, progress_bar, table};

#[derive(clap::Args)]
pub struct Arguments {
    /// CSV, JSON, xlsx, Parquet or an SQL dump, also in gzip or a zip; - for standard input
    file: PathBuf,
    /// The file is a catalogue of titles, tags and properties
    #[arg(long)]
    items: bool,
    /// The file is a log of events, such as views or the lines of orders
    #[arg(long, conflicts_with = "items")]
    events: bool,
    /// The file has a row for each user, and its other columns become their properties
    #[arg(long, conflicts_with_all = ["items", "events"])]
    users: bool,
    /// Check the file and show how it is read, but store nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    target: Target,
}

impl Arguments {
    pub async fn run(self) -> Result<()> {
        let connection = Connection::open(&self.target)?;
        let (source, length) = open(&self.file)
            .await
            .with_context(|| format!("cannot open {}", self.file.display()))?;
        let path = if self.items {
            "/v1/items/import"
        } else if self.events {
            "/v1/events/import"
        } else if self.users {
            "/v1/users/import"
        } else {
            "/v1/ratings/import"
        };
        let request = connection
            .request(Method::POST, path)
            .query(self.read.query());
        let reply = upload(
            &connection,
            request.query(&[("dry_run", self.dry_run)]),
            source,
            length,
        )
        .await;
        self.output.show(reply, describe).map(drop)
    }
}

/// The file, and its length unless it is a pipe.
async fn open(path: &Path) -> Result<(File, Option<u64>)> {
    if path == "-" {
        let input = std::io::stdin().as_fd().try_clone_to_owned()?;
        return Ok((File::from_std(input.into()), None));
    }
    let file = File::open(path).await?;
    let metadata = file.metadata().await?;
    ensure!(!metadata.is_dir(), "it is a folder; name a file in it");
    Ok((file, metadata.is_file().then_some(metadata.len())))
}

async fn upload(
    connection: &Connection,
    request: RequestBuilder,
    source: File,
    length: Option<u64>,
) -> Result<Value> {
    let bar = match length {
        Some(_) => progress_bar(
            length,
            "[{bar:30}] {bytes} of {total_bytes} {elapsed:>3}  {msg}",
        ),
        None => progress_bar(None, "{spinner} {bytes} {elapsed:>3}  {msg}"),
    };
    let progress = bar.downgrade();
    let frames = ReaderStream::with_capacity(source, 256 << 10).map(move |chunk| {
        if let (Ok(chunk), Some(bar)) = (&chunk, progress.upgrade()) {
            bar.inc(chunk.len() as u64);
            bar.set_message(if Some(bar.position()) == length {
                "storing"
            } else {
                "sending"
            });
        }
        chunk.map(Frame::data)
    });
    let response = tokio::select! {
        response = request.body(Body::wrap(StreamBody::new(frames))).send() => response,
        error = watch(connection, &bar) => return Err(error.context("the file may or may not have been stored")),
    };
    connection
        .read(response.map_err(|error| connection.explain(error))?)
        .await
}

/// Ends once the upload stands still and the service seems dead. Storing a large file is silent work, so a
/// service that answers its probe is given much longer than the time-out.
async fn watch(connection: &Connection, bar: &ProgressBar) -> Error {
    const MOST_TIMEOUTS: u32 = 60;
    let mut idle = 0;
    while idle < MOST_TIMEOUTS {
        let sent = bar.position();
        tokio::time::sleep(connection.timeout).await;
        idle = if bar.position() > sent { 0 } else { idle + 1 };
        if idle > 0 && connection.get("/livez").await.is_err() {
            break;
        }
    }
    connection.silence()
}

#[derive(Deserialize)]
struct Report {
    accepted: u64,
    skipped: u64,
    #[serde(default)]
    hidden: u64,
    errors: Vec<BadLine>,
    format: Format,
    dry_run: bool,
}

#[derive(Deserialize)]
struct Format {
    kind: String,
    gzip: bool,
    #[serde(default)]
    zip: bool,
    encoding: String,
    delimiter: Option<String>,
    columns: BTreeMap<String, String>,
    decimal: Option<String>,
    dates: Option<String>,
    #[serde(default)]
    types: BTreeMap<String, u64>,
    #[serde(default)]
    properties: BTreeMap<String, String>,
    values: Option<Spread>,
    notes: Vec<String>,
    preview: Vec<BTreeMap<String, String>>,
}

#[derive(Deserialize)]
struct Spread {
    min: f64,
    max: f64,
    commonest: Vec<ValueCount>,
}

#[derive(Deserialize)]
struct ValueCount {
    value: f64,
    count: u64,
}

const FIELDS: [&str; 10] = [
    "user",
    "item",
    "rating",
    "type",
    "timestamp",
    "value",
    "title",
    "tags",
    "available",
    "properties",
];

fn describe(
    Report {
        accepted,
        skipped,
        hidden,
        errors,
        format,
        dry_run,
    }: &Report,
) -> String {
    let mut traits = vec![format.kind.clone(), format.encoding.clone()];
    traits.extend(format.gzip.then(|| "gzip".into()));
    traits.extend(format.zip.then(|| "zip".into()));
    for (name, value) in [
        ("delimiter", &format.delimiter),
        ("decimal", &format.decimal),
        ("dates", &format.dates),
    ] {
        traits.extend(value.as_ref().map(|value| format!("{name} {value}")));
    }
    let column = |field: &&str| Some(format!("{field} = {}", format.columns.get(*field)?));
    let fields = FIELDS.iter().chain(&["group", "aliases", "vector"]);
    let columns: Vec<String> = fields.filter_map(column).collect();
    let mut rows = vec![
        ("Format", traits.join(", ")),
        ("Columns", columns.join(", ")),
    ];
    if let Some(Spread {
        min,
        max,
        commonest,
    }) = &format.values
    {
        let count = |common: &ValueCount| format!("{} ({})", common.value, grouped(common.count));
        let counts: Vec<String> = commonest.iter().map(count).collect();
        rows.push((
            "Values",
            format!("{min} to {max}, most often {}", counts.join(", ")),
        ));
    }
    if !format.types.is_empty() {
        rows.push(("Types", type_counts(&format.types)));
    }
    if !format.properties.is_empty() {
        let typed = format
            .properties
            .iter()
            .map(|(name, kind)| format!("{name} ({kind})"));
        rows.push(("Properties", Vec::from_iter(typed).join(", ")));
    }
    rows.extend(format.notes.iter().map(|note| ("Note", as_flags(note))));
    rows.push((
        "Accepted",
        grouped(*accepted)
            + if *dry_run {
                " (a dry run: nothing was stored)"
            } else {
                ""
            },
    ));
    rows.extend((*skipped > 0).then(|| ("Skipped", grouped(*skipped))));
    rows.extend((*hidden > 0).then(|| ("Hidden", grouped(*hidden))));
    let report = format!("{}{}", labelled(rows).trim_end(), list_lines(errors));
    if !dry_run || format.preview.is_empty() {
        return report;
    }
    let preview = format
        .preview
        .iter()
        .map(|row| FIELDS.map(|field| row.get(field).cloned().unwrap_or_default()));
    format!(
        "{}\n{report}",
        table(
            [Align::Left; 10],
            [FIELDS.map(String::from)].into_iter().chain(preview)
        )
    )
}
