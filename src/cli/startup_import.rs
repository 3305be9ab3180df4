//! `serve --import`: stores a file before the service reports ready, unless an earlier start has.

use std::fmt::Write;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use ring::digest::{self, SHA256};
use tokio::task::spawn_blocking;
use tracing::{info, warn};

use super::read_flags::as_flags;
use crate::formats::{Imported, ReadError, ReadOptions, read_events, read_ratings};
use crate::service::Service;
use crate::store::Import;

pub struct StartupImport {
    path: PathBuf,
    file: File,
    holds_events: bool,
    options: ReadOptions,
}

impl StartupImport {
    pub fn open(path: PathBuf, holds_events: bool, options: ReadOptions) -> Result<StartupImport> {
        let file = File::open(&path).with_context(|| format!("cannot open {}", path.display()))?;
        Ok(StartupImport {
            path,
            file,
            holds_events,
            options,
        })
    }

    /// Storing it again would undo whatever has been changed or deleted since.
    pub async fn run(self, service: &Arc<Service>) -> Result<()> {
        let StartupImport {
            path,
            file,
            holds_events,
            options,
        } = self;
        let what = if holds_events { "events" } else { "ratings" };
        let hashed = spawn_blocking(move || hash(file)).await?;
        let (file, hash) = hashed.with_context(|| format!("cannot read {}", path.display()))?;
        let digest = format!("{what}:{hash}");
        if service.has_imported(digest.clone()).await? {
            info!(file = ?path, "an earlier start imported this file; `swarmrec import` would store it again");
            return Ok(());
        }

        let options = service.settings().read_options(options);
        let shared = service.clone();
        let read = spawn_blocking(move || read(file, holds_events, &options, &shared)).await?;
        let imported = read.map_err(|error| {
            anyhow!(
                "cannot import {}: {}",
                path.display(),
                as_flags(&error.message)
            )
        })?;
        for error in &imported.errors {
            warn!(line = error.line, cause = error.message, "skipped a row");
        }
        for note in &imported.format.notes {
            info!(file = ?path, note, "a note on the file");
        }
        service.import_once(imported.data, digest).await?;
        imported.claim.end_as_stored();
        info!(file = ?path, accepted = imported.accepted, skipped = imported.skipped, "imported {what}");
        Ok(())
    }
}

fn read(
    file: File,
    holds_events: bool,
    options: &ReadOptions,
    service: &Service,
) -> Result<Imported<Import>, ReadError> {
    if !holds_events {
        return Ok(read_ratings(file, options)?.map(Import::Ratings));
    }
    let mut imported = read_events(file, options)?;
    service.count_too_old(&service.drop_too_old(&mut imported));
    Ok(imported.map(Import::Events))
}

/// The file from its start again, and its SHA-256. A pipe can be read only once, so it is copied first.
fn hash(mut file: File) -> io::Result<(File, String)> {
    if !file.metadata()?.is_file() {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut file, &mut copy)?;
        file = copy;
        file.rewind()?;
    }
    let mut context = digest::Context::new(&SHA256);
    let mut buffer = vec![0; 1 << 16];
    while let length @ 1.. = file.read(&mut buffer)? {
        context.update(&buffer[..length]);
    }
    file.rewind()?;
    let mut hex = String::new();
    for byte in context.finish().as_ref() {
        write!(hex, "{byte:02x}").expect("a string takes any write");
    }
    Ok((file, hex))
}
