//! `swarmrec status` and `swarmrec healthcheck`.

use std::time::Duration;

use anyhow::Result;
use serde::Deserialize;

use super::connection::Connection;
use super::target::Target;
use super::{Output, figure};
use crate::cli::terminal::{Align, grouped, printable, table};
use crate::model::Summary;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    target: Target,
}

impl Arguments {
    pub async fn run(self) -> Result<()> {
        self.output.show(Connection::open(&self.target)?.get("/v1/status").await, describe).map(drop)
    }
}

#[derive(Deserialize)]
struct Status {
    users: u64,
    items: u64,
    ratings: u64,
    seq: u64,
    model: Option<u64>,
    quality: Option<Summary>,
    trainer: bool,
    running_job: Option<u64>,
    held: bool,
    warnings: Vec<String>,
    version: String,
}

fn describe(status: &Status) -> String {
    let mut rows = vec![
        ("Version", status.version.clone()),
        ("Ratings", grouped(status.ratings)),
        ("Users", grouped(status.users)),
        ("Items", grouped(status.items)),
        ("Last write", format!("seq {}", status.seq)),
    ];
    match status.model.zip(status.quality.as_ref()) {
        Some((version, model)) => {
            let held = if status.held { ", held since a rollback" } else { "" };
            rows.push(("Model", format!("{version} ({}, {} factors{held})", model.algorithm, model.factors)));
            rows.extend(quality(model));
        }
        None => rows.push(("Model", "none yet".into())),
    }
    rows.push(match (status.running_job, status.trainer) {
        (Some(job), _) => ("Trainer", format!("this replica, running job {job}")),
        (None, true) => ("Trainer", "this replica, idle".into()),
        (None, false) => ("Trainer", "not this replica".into()),
    });
    rows.extend(status.warnings.iter().map(|warning| ("Warning", warning.clone())));
    labelled(rows)
}

pub fn labelled(rows: impl IntoIterator<Item = (&'static str, String)>) -> String {
    table([Align::Left; 2], rows.into_iter().map(|(label, value)| [label.into(), value]))
}

/// Each figure that the model has, beside its baselines.
pub fn quality(model: &Summary) -> impl Iterator<Item = (&'static str, String)> {
    let (biases, mean) = (figure(model.biases_rmse), figure(model.global_mean_rmse));
    let error = |rmse| ("RMSE", format!("{rmse:.4} (lower is better; biases {biases}, global mean {mean})"));
    let popularity = figure(model.popularity_ndcg_at_10);
    let fallback =
        if model.personal_lists { "" } else { ": no clear lead yet, so lists are the popular one" };
    let ranking =
        |ndcg| ("NDCG@10", format!("{ndcg:.4} (higher is better; popularity {popularity}){fallback}"));
    [model.validation_rmse.map(error), model.ndcg_at_10.map(ranking)].into_iter().flatten()
}

#[derive(clap::Args)]
#[command(mut_arg("timeout", |timeout| timeout.default_value("3")))]
pub struct Healthcheck {
    /// Keep asking for up to this many seconds, as a script does after it starts the service
    #[arg(long, value_name = "SECONDS", default_value_t = 0)]
    wait: u32,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    target: Target,
}

#[derive(Deserialize)]
struct Health {
    status: String,
}

impl Healthcheck {
    pub async fn run(self) -> Result<()> {
        let connection = Connection::open(&self.target)?;
        let reply = connection.get_patiently("/readyz", Duration::from_secs(self.wait.into())).await;
        self.output.show(reply, |health: &Health| printable(&health.status)).map(drop)
    }
}
