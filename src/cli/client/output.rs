//! Reads the service's replies, and prints them.

use std::io::{self, Write};

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::refusal::ErrorReply;
use crate::cli::terminal::{print, print_json, printable};

#[derive(clap::Args)]
pub struct OutputOptions {
    /// Print the service's answer as JSON
    #[arg(long)]
    pub json: bool,
}

impl OutputOptions {
    /// Prints a reply as it came or as `describe` puts it, and returns it. With `--json`, a refusal is printed too.
    pub fn show<T: DeserializeOwned>(
        &self,
        reply: Result<Value>,
        describe: impl Fn(&T) -> String,
    ) -> Result<T> {
        if self.json {
            let problem = reply
                .as_ref()
                .err()
                .and_then(|error| error.downcast_ref::<ErrorReply>()?.json());
            reply
                .as_ref()
                .ok()
                .or(problem)
                .map(print_json)
                .transpose()?;
        }
        let reply = understand(&reply?)?;
        if !self.json {
            print(&describe(&reply))?;
        }
        Ok(reply)
    }
}

pub fn print_warnings(warnings: &[String]) {
    for warning in warnings {
        // A closed standard error is no reason to fail.
        writeln!(io::stderr(), "warning: {}", printable(warning)).ok();
    }
}

pub const NOT_SWARMREC: &str = "the answer is not one that swarmrec gives; check --url";

/// Reads a reply as the type that its route promises.
pub fn understand<T: DeserializeOwned>(reply: &Value) -> Result<T> {
    T::deserialize(reply).ok().context(NOT_SWARMREC)
}
