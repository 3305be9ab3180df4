//! `swarmrec export`.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressDrawTarget;
use reqwest::Method;
use reqwest::header::CONTENT_TYPE;
use tempfile::NamedTempFile;

use super::NOT_SWARMREC;
use super::connection::Connection;
use super::target::Target;
use crate::cli::terminal::progress_bar;
use crate::formats::ExportFormat;

#[derive(clap::Args)]
pub struct Arguments {
    /// Write to this file, which appears only once it is whole, instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// [default: jsonl if FILE ends in .jsonl, else csv]
    #[arg(long, value_parser = ["csv", "jsonl"])]
    format: Option<String>,
    /// The same as --format jsonl
    #[arg(long, conflicts_with = "format")]
    json: bool,
    #[command(flatten)]
    target: Target,
}

impl Arguments {
    pub async fn run(self) -> Result<()> {
        let Some(path) = self.output.as_deref().filter(|&path| path != "-") else {
            return match self.download(io::stdout()).await {
                // The reader has seen enough.
                Err(error)
                    if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) =>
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
            return self.download(File::create(path).with_context(cannot_write)?).await;
        }
        let draft =
            NamedTempFile::new_in(path.parent().unwrap_or(Path::new("."))).with_context(cannot_write)?;
        self.download(draft.as_file()).await?;
        draft.as_file().sync_all().with_context(cannot_write)?;
        draft.persist(path).map(drop).map_err(|failure| failure.error).with_context(cannot_write)
    }

    fn format(&self) -> ExportFormat {
        let extension = self.output.as_deref().and_then(|path| path.extension()?.to_str());
        match self.format.as_deref().or(extension) {
            Some("jsonl" | "ndjson") => ExportFormat::Jsonl,
            _ if self.json => ExportFormat::Jsonl,
            _ => ExportFormat::Csv,
        }
    }

    async fn download(&self, mut out: impl Write) -> Result<()> {
        const CANNOT_WRITE: &str = "cannot write the export";
        let (connection, format) = (Connection::open(&self.target)?, self.format());
        let request =
            connection.request(Method::GET, "/v1/ratings/export").query(&[("format", format.extension())]);
        let mut response = connection.accept(connection.in_time(request.send()).await?).await?;
        ensure!(
            response.headers().get(CONTENT_TYPE).is_some_and(|kind| kind == format.content_type()),
            NOT_SWARMREC
        );
        let bar = progress_bar(None, "{spinner} Exporting {bytes} ({bytes_per_sec})");
        if self.output.is_none() && io::stdout().is_terminal() {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        while let Some(chunk) =
            connection.in_time(response.chunk()).await.context("the export is incomplete")?
        {
            out.write_all(&chunk).context(CANNOT_WRITE)?;
            bar.inc(chunk.len() as u64);
        }
        out.flush().context(CANNOT_WRITE)
    }
}
