//! `swarmrec train` and `swarmrec refine`.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use reqwest::Method;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::connection::Connection;
use super::output::{OutputOptions, understand};
use super::quality::quality;
use super::status::labelled;
use super::target::Target;
use crate::cli::terminal::{Align, printable, progress_bar, table};
use crate::model::Summary;
use crate::training::{Algorithm, FactorCount, StageReport};

#[derive(clap::Args, Serialize)]
pub struct Train {
    /// Instead of the service's training.algorithm
    #[arg(long, value_name = "NAME", value_parser = Algorithm::ALL.map(Algorithm::name))]
    algorithm: Option<String>,
    /// Instead of the service's training.factors: a number, or auto
    #[arg(long, value_name = "N")]
    factors: Option<FactorCount>,
    #[command(flatten)]
    #[serde(skip)]
    start: StartOptions,
}

impl Train {
    pub async fn run(self) -> Result<()> {
        self.start.run("/v1/train", &self).await
    }
}

#[derive(clap::Args, Serialize)]
pub struct Refine {
    /// How many epochs to run. Without it, the job decides
    #[arg(long, value_name = "N")]
    epochs: Option<u32>,
    #[command(flatten)]
    #[serde(skip)]
    start: StartOptions,
}

impl Refine {
    pub async fn run(self) -> Result<()> {
        self.start.run("/v1/refine", &self).await
    }
}

#[derive(clap::Args)]
struct StartOptions {
    /// Publish the model even if it is clearly worse than the served one
    #[arg(long)]
    force: bool,
    /// Queue the job, and end at once
    #[arg(long)]
    no_wait: bool,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    target: Target,
}

#[derive(Deserialize)]
struct Job {
    id: u64,
    state: String,
    model: Option<u64>,
    progress: f64,
    stages: Vec<StageReport>,
    detail: Option<String>,
    quality: Option<Summary>,
}

impl Job {
    fn has_ended(&self) -> bool {
        !matches!(self.state.as_str(), "queued" | "running")
    }
}

impl StartOptions {
    async fn run(&self, path: &str, query: &impl Serialize) -> Result<()> {
        let connection = Connection::open(&self.target)?;
        let request = connection
            .request(Method::POST, path)
            .query(query)
            .query(&[("force", self.force)]);
        let reply = match connection.call(request).await {
            Ok(job) if !self.no_wait => follow(&connection, job).await,
            reply => reply,
        };
        let job = self.output.show(reply, describe)?;
        let detail = job
            .detail
            .as_deref()
            .map_or(String::new(), |detail| format!(": {}", printable(detail)));
        match job.state.as_str() {
            "rejected" => {
                bail!(
                    "the new model was rejected{detail}\nTo publish it all the same, add --force."
                )
            }
            "failed" => bail!("job {} failed{detail}", job.id),
            "canceled" => bail!(
                "job {} was canceled; run the command again to start another",
                job.id
            ),
            _ => Ok(()),
        }
    }
}

/// Polls until the job has ended. It outlives a restart of the service, and so does this.
async fn follow(connection: &Connection, mut reply: Value) -> Result<Value> {
    const STEPS: u64 = 1000;
    let bar = progress_bar(
        Some(STEPS),
        "[{bar:30}] {percent:>3}% {elapsed:>3}  {wide_msg}",
    );
    let mut pause = Duration::from_millis(20);
    loop {
        let job: Job = understand(&reply)?;
        if job.has_ended() {
            return Ok(reply);
        }
        bar.set_position((job.progress * STEPS as f64) as u64);
        bar.set_message(printable(&match job.stages.last() {
            Some(StageReport {
                name,
                validation_rmse: Some(rmse),
                ..
            }) => format!("{name}, RMSE {rmse:.4}"),
            Some(stage) => stage.name.clone(),
            None => format!("job {} is {}", job.id, job.state),
        }));
        tokio::time::sleep(pause).await;
        pause = (2 * pause).min(Duration::from_millis(250));
        let next = connection
            .get_patiently(&format!("/v1/jobs/{}", job.id), connection.timeout)
            .await;
        reply =
            next.with_context(|| format!("lost sight of job {}, which may still run", job.id))?;
    }
}

fn describe(job: &Job) -> String {
    let heading = ["Stage", "Seconds", "Validation RMSE"].map(String::from);
    let row = |stage: &StageReport| {
        [
            stage.name.clone(),
            format!("{:.2}", stage.seconds),
            stage
                .validation_rmse
                .map_or(String::new(), |rmse| format!("{rmse:.4}")),
        ]
    };
    let stages = table(
        [Align::Left, Align::Right, Align::Right],
        [heading].into_iter().chain(job.stages.iter().map(row)),
    );
    let outcome = [("Job", format!("{}, {}", job.id, job.state))].into_iter();
    let outcome = outcome.chain(job.model.map(|version| ("Model", version.to_string())));
    let outcome = labelled(outcome.chain(job.quality.iter().flat_map(quality)));
    if job.stages.is_empty() {
        outcome
    } else {
        format!("{stages}\n{outcome}")
    }
}
