//! `swarmrec experiment`.

use anyhow::Result;
use reqwest::Method;
use serde::Deserialize;
use serde_json::json;

use super::connection::Connection;
use super::named::{Call, Collection, Named, NamedFile, marked};
use crate::cli::terminal::{Align, grouped, printable, table};

pub const EXPERIMENTS: Collection = Collection {
    path: "/v1/experiments",
    noun: "experiment",
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show all experiments, the newest first
    List(Call),
    /// Start an experiment on a placement
    #[command(
        after_help = r#"The file holds such as {"placement": "home", "goal": "revenue", "variants": [{"name": "trending", "list": "popular"}, {"name": "personal"}]}"#
    )]
    Start(NamedFile),
    /// Show an experiment's figures and its verdict
    Show(Named),
    /// Stop an experiment, and freeze its figures
    Stop {
        /// Make this variant the placement
        #[arg(long, value_name = "VARIANT")]
        keep: Option<String>,
        #[command(flatten)]
        named: Named,
    },
    /// Delete an experiment and its figures
    Delete(Named),
}

impl Command {
    pub async fn run(self) -> Result<()> {
        match self {
            Command::List(call) => call.show(EXPERIMENTS.path, describe_all).await,
            Command::Start(file) => file.put_into(EXPERIMENTS, "Started").await,
            Command::Show(named) => {
                let path = named.path_in(EXPERIMENTS);
                named.call.show(&path, Experiment::describe).await
            }
            Command::Stop { named, keep } => stop(&named, keep).await,
            Command::Delete(named) => named.delete_from(EXPERIMENTS).await,
        }
    }
}

async fn stop(named: &Named, keep: Option<String>) -> Result<()> {
    let connection = Connection::open(&named.call.target)?;
    let path = format!("{}/stop", named.path_in(EXPERIMENTS));
    let mut request = connection.request(Method::POST, &path);
    if let Some(keep) = keep {
        request = request.json(&json!({"keep": keep}));
    }
    let reply = connection.call(request).await;
    named
        .call
        .output
        .show(reply, Experiment::describe)
        .map(drop)
}

#[derive(Deserialize)]
struct Experiments {
    experiments: Vec<Experiment>,
}

#[derive(Deserialize)]
pub struct Experiment {
    name: String,
    placement: String,
    goal: String,
    started_at: String,
    stopped_at: Option<String>,
    kept: Option<String>,
    #[serde(default)]
    generated: bool,
    summary: String,
    #[serde(default)]
    warnings: Vec<String>,
    variants: Vec<Variant>,
}

#[derive(Deserialize)]
struct Variant {
    name: String,
    share: f64,
    users: u64,
    mean: Option<f64>,
    lift: Option<f64>,
    low: Option<f64>,
    high: Option<f64>,
    /// The control has none.
    verdict: Option<String>,
}

fn describe_all(Experiments { experiments }: &Experiments) -> String {
    if experiments.is_empty() {
        return "There are no experiments. `swarmrec experiment start` starts one.".into();
    }
    Vec::from_iter(experiments.iter().map(Experiment::describe)).join("\n")
}

impl Experiment {
    /// Whole lines: what is tested, a table of the variants, and the verdict.
    pub fn describe(&self) -> String {
        let mean = format!("Mean {}", self.goal);
        let heading = [
            "Variant", "Share", "Users", &mean, "Lift", "Interval", "Verdict",
        ];
        let rows = self.variants.iter().map(Variant::row);
        let mut aligns = [Align::Right; 7];
        (aligns[0], aligns[6]) = (Align::Left, Align::Left);
        let variants = table(aligns, [heading.map(String::from)].into_iter().chain(rows));
        let (title, summary) = (printable(&self.title()), printable(&self.summary));
        let mut text = format!("{title}\n{variants}{summary}\n");
        let warnings = self.warnings.iter();
        text.extend(warnings.map(|warning| format!("Warning: {}\n", printable(warning))));
        text
    }

    fn title(&self) -> String {
        let day = |time: &str| time.split('T').next().unwrap_or_default().to_owned();
        let start = day(&self.started_at);
        let mut state = match &self.stopped_at {
            Some(end) => format!("ran from {start} to {}", day(end)),
            None => format!("has run since {start}"),
        };
        state.extend(self.kept.iter().map(|it| format!(", and {it} was kept")));
        let name = marked(&self.name, self.generated);
        format!("Experiment {name} on {} {state}", self.placement)
    }
}

impl Variant {
    fn row(&self) -> [String; 7] {
        let change = |share: f64| format!("{:+.1}%", 100.0 * share);
        let interval = self.low.zip(self.high);
        let interval = interval.map(|(low, high)| format!("{} to {}", change(low), change(high)));
        [
            self.name.clone(),
            format!("{:.1}%", 100.0 * self.share),
            grouped(self.users),
            self.mean.map(|it| format!("{it:.3}")).unwrap_or_default(),
            self.lift.map(change).unwrap_or_default(),
            interval.unwrap_or_default(),
            self.verdict.as_deref().unwrap_or("control").into(),
        ]
    }
}
