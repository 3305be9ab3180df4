//! A streamed answer, written to standard output or to a file that appears once it is whole.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;
use reqwest::RequestBuilder;
use reqwest::header::{CONTENT_TYPE, HeaderMap};
use tempfile::NamedTempFile;

use super::connection::Connection;
use super::output::NOT_SWARMREC;
use crate::formats::ExportFormat;

#[derive(clap::Args)]
pub struct Destination {
    /// Write to this file, which appears only once it is whole, instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// [default: jsonl if FILE ends in .jsonl, else csv]
    #[arg(long, value_parser = ["csv", "jsonl"], conflicts_with = "json")]
    format: Option<String>,
}

/// How a download's progress is shown.
pub trait ProgressMeter {
    fn bar(&self, headers: &HeaderMap) -> ProgressBar;
    /// How far this next piece moves the bar.
    fn steps(&mut self, chunk: &[u8]) -> u64;
}

pub struct Download<'a, M> {
    pub connection: &'a Connection,
    pub request: RequestBuilder,
    pub format: ExportFormat,
    pub meter: M,
}

impl Destination {
    pub fn format(&self, wants_json: bool) -> ExportFormat {
        let extension = self
            .output
            .as_deref()
            .and_then(|path| path.extension()?.to_str());
        match self.format.as_deref().or(extension) {
            Some("jsonl" | "ndjson") => ExportFormat::Jsonl,
            _ if wants_json => ExportFormat::Jsonl,
            _ => ExportFormat::Csv,
        }
    }

    pub async fn save(&self, download: Download<'_, impl ProgressMeter>) -> Result<()> {
        let Some(path) = self.output.as_deref().filter(|&path| path != "-") else {
            return match download
                .copy_to(io::stdout(), io::stdout().is_terminal())
                .await
            {
                // The reader has seen enough.
                Err(error)
                    if error.downcast_ref().map(io::Error::kind)
                        == Some(io::ErrorKind::BrokenPipe) =>
                {
                    Ok(())
                }
                outcome => outcome,
            };
        };
        let cannot_write = || format!("cannot write {}", path.display());
        // A link stays a link, and a device or a pipe is written to, not replaced.
        let path = &path.canonicalize().unwrap_or_else(|_| path.into());
        if path.exists() && !path.is_file() {
            let device = File::create(path).with_context(cannot_write)?;
            return download.copy_to(&device, device.is_terminal()).await;
        }
        let draft = NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))
            .with_context(cannot_write)?;
        download.copy_to(draft.as_file(), false).await?;
        draft.as_file().sync_all().with_context(cannot_write)?;
        draft
            .persist(path)
            .map(drop)
            .map_err(|failure| failure.error)
            .with_context(cannot_write)
    }
}

impl<M: ProgressMeter> Download<'_, M> {
    /// On a terminal, a bar would be drawn between the rows.
    async fn copy_to(mut self, mut out: impl Write, is_terminal: bool) -> Result<()> {
        const CANNOT_WRITE: &str = "cannot write the export";
        let connection = self.connection;
        let request = self.request.query(&[("format", self.format.extension())]);
        let mut response = connection
            .accept(connection.in_time(request.send()).await?)
            .await?;
        ensure!(
            response
                .headers()
                .get(CONTENT_TYPE)
                .is_some_and(|kind| kind == self.format.content_type()),
            NOT_SWARMREC
        );
        let bar = if is_terminal {
            ProgressBar::hidden()
        } else {
            self.meter.bar(response.headers())
        };
        while let Some(chunk) = connection
            .in_time(response.chunk())
            .await
            .context("the export is incomplete")?
        {
            out.write_all(&chunk).context(CANNOT_WRITE)?;
            bar.inc(self.meter.steps(&chunk));
        }
        out.flush().context(CANNOT_WRITE)
    }
}
