//! What `swarmrec placement` and `swarmrec experiment` share: both keep JSON documents under names.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use reqwest::Method;
use reqwest::header::CONTENT_TYPE;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::connection::{Connection, path_segment};
use super::output::{OutputOptions, print_warnings};
use super::target::Target;
use crate::cli::terminal::printable;

/// The routes of one kind of document.
#[derive(Clone, Copy)]
pub struct Collection {
    pub path: &'static str,
    /// What one of them is called, which is also the command's name.
    pub noun: &'static str,
}

#[derive(clap::Args)]
pub struct Call {
    #[command(flatten)]
    pub output: OutputOptions,
    #[command(flatten)]
    pub target: Target,
}

impl Call {
    pub async fn show<T: DeserializeOwned>(
        &self,
        path: &str,
        describe: impl Fn(&T) -> String,
    ) -> Result<()> {
        let reply = Connection::open(&self.target)?.get(path).await;
        self.output.show(reply, describe).map(drop)
    }
}

#[derive(clap::Args)]
pub struct Named {
    name: String,
    #[command(flatten)]
    pub call: Call,
}

#[derive(Deserialize)]
struct Written {
    seq: u64,
    #[serde(default)]
    warnings: Vec<String>,
}

impl Named {
    pub fn path_in(&self, collection: Collection) -> String {
        format!("{}/{}", collection.path, path_segment(&self.name))
    }

    pub async fn delete_from(&self, collection: Collection) -> Result<()> {
        let connection = Connection::open(&self.call.target)?;
        let path = self.path_in(collection);
        // The deletion succeeds for any name, so only a look beforehand tells the user of a misspelling.
        let is_missing = connection.is_missing(&path).await;
        let reply = connection.call(connection.request(Method::DELETE, &path));
        let (noun, name) = (collection.noun, printable(&self.name));
        let describe = |Written { seq, .. }: &Written| {
            if is_missing {
                format!("There is no {noun} {name}; `swarmrec {noun} list` names them all")
            } else {
                format!("Deleted the {noun} {name} (seq {seq})")
            }
        };
        self.call.output.show(reply.await, describe).map(drop)
    }
}

#[derive(clap::Args)]
pub struct NamedFile {
    #[command(flatten)]
    named: Named,
    /// A JSON file, or - for standard input
    #[arg(help_heading = None::<&str>)]
    file: PathBuf,
}

impl NamedFile {
    /// `verb` says what has been done, such as "Saved".
    pub async fn put_into(&self, collection: Collection, verb: &str) -> Result<()> {
        let Named { name, call } = &self.named;
        let connection = Connection::open(&call.target)?;
        let body =
            read(&self.file).with_context(|| format!("cannot read {}", self.file.display()))?;
        let request = connection.request(Method::PUT, &self.named.path_in(collection));
        let reply = connection.call(request.header(CONTENT_TYPE, "application/json").body(body));
        let (noun, name) = (collection.noun, printable(name));
        let describe =
            |Written { seq, .. }: &Written| format!("{verb} the {noun} {name} (seq {seq})");
        print_warnings(&call.output.show(reply.await, describe)?.warnings);
        Ok(())
    }
}

fn read(path: &Path) -> std::io::Result<Vec<u8>> {
    if path != "-" {
        return std::fs::read(path);
    }
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The name, with a mark on what the demo has made up.
pub fn marked(name: &str, is_generated: bool) -> String {
    if is_generated {
        format!("{name} (generated)")
    } else {
        name.into()
    }
}
