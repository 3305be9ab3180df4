//! `swarmrec evaluate`: the service's own training, scored on a file.

mod report;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use clap::builder::RangedU64ValueParser;
use indicatif::ProgressBar;
use parking_lot::Mutex;

use self::report::{Baseline, Outcome, Report};
use super::read_flags::{ReadFlags, as_flags};
use super::terminal::{print, print_json, progress_bar};
use crate::config::Settings;
use crate::formats::{ReadOptions, read_ratings};
use crate::model::{MAX_FACTORS, Model};
use crate::ratings::{Batch, Timestamp};
use crate::training::evaluation::{Experiment, Trial};
use crate::training::{Algorithm, Fitness, Observer, Options, Pool, Progress, ndcg_at_10};

/// One in this many of the ratings outside the test fifth is a tenth of the whole file.
const HOLD_OUT_AFTER_SPLIT: u64 = 8;
const BAR_STEPS: u64 = 1000;

#[derive(clap::Args)]
pub struct Arguments {
    /// A ratings file. Without --test it is split 70/10/20 into training, validation and test ratings
    file: PathBuf,

    /// Score on this file, after training on all of FILE exactly as the service would
    #[arg(long, value_name = "FILE")]
    test: Option<PathBuf>,

    /// `all`, or some of sgd,adam,plfa,a2bas,sgde,hpl,adhpl,als,auto [default: adhpl]
    #[arg(long, value_name = "A,B…", value_parser = parse_algorithms)]
    algorithm: Option<Algorithms>,

    /// What the refiners minimise: learned or paper [default: learned, or paper with --paper]
    #[arg(long)]
    fitness: Option<Fitness>,

    /// The paper's protocol: raw ratings, its authors' settings, its fitness, and no training on validation ratings
    #[arg(long)]
    paper: bool,

    /// Numbers learned for each user and item, from 1 to 256 [default: 20]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_FACTORS as u64))]
    factors: Option<usize>,

    /// Threads for training; they never change the result [default: the CPUs that the process may use]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=1024))]
    threads: Option<usize>,

    /// Seeds the training, and the choice of test ratings [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Train the best model that fits this much time, for each algorithm
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time_limit: Option<Duration>,

    /// Score predicted ratings only, and train nothing for lists
    #[arg(long)]
    no_ranking: bool,

    /// Print JSON, with unrounded figures and every epoch
    #[arg(long)]
    json: bool,

    /// A TOML file of settings, as for `serve`
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    #[command(flatten)]
    read: ReadFlags,
}

#[derive(Clone)]
struct Algorithms(Vec<Algorithm>);

fn parse_algorithms(text: &str) -> Result<Algorithms, String> {
    if text == "all" {
        return Ok(Algorithms(Algorithm::ALL.into()));
    }
    text.split(',').map(|name| name.trim().parse()).collect::<Result<_, _>>().map(Algorithms)
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0 && *seconds <= 1e9);
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds above 0, such as 2.5")
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let settings = Settings::load(self.config.as_deref())?;
        let options = self.options(&settings);
        let threads = self.threads.unwrap_or(settings.training.threads);
        let pool = Pool::foreground(threads).context("cannot start threads")?;
        let report = pool.run(|| {
            let experiment = self.load(&settings.read_options(self.read.options()), options.seed)?;
            self.evaluate(&experiment, &options)
        })?;
        if self.json {
            print_json(&serde_json::to_value(&report)?)?
        } else {
            print(&report.table())?
        }
        Ok(())
    }

    fn options(&self, settings: &Settings) -> Options {
        let configured = settings.training.options(settings.ratings);
        Options {
            fitness: self.fitness.unwrap_or(if self.paper { Fitness::Paper } else { configured.fitness }),
            factors: self.factors.unwrap_or(configured.factors),
            seed: self.seed.unwrap_or(configured.seed),
            time_limit: self.time_limit.or(configured.time_limit),
            paper: self.paper,
            ranking: !self.no_ranking,
            hold_out: if self.test.is_some() { configured.hold_out } else { HOLD_OUT_AFTER_SPLIT },
            ..configured
        }
    }

    fn load(&self, options: &ReadOptions, seed: u64) -> Result<Experiment> {
        let bar = progress_bar(None, "{spinner} reading {elapsed}");
        let experiment = match &self.test {
            None => Experiment::split(read(&self.file, options)?, seed),
            Some(test) => {
                let (train, test) = rayon::join(|| read(&self.file, options), || read(test, options));
                Experiment::new(train?, test?)
            }
        };
        drop(bar);
        ensure!(
            experiment.train.rating_count() > 0 && !experiment.test.is_empty(),
            "{} has too few ratings to set some aside for testing; give more, or a file for --test",
            self.file.display()
        );
        Ok(experiment)
    }

    fn evaluate(&self, experiment: &Experiment, options: &Options) -> Result<Report> {
        let algorithms = self.algorithm.clone().map_or(vec![options.algorithm], |chosen| chosen.0);
        let ndcg = |model: Option<&Model>| {
            options.ranking.then(|| ndcg_at_10(&experiment.train, model, options.scale, &experiment.test))?
        };
        let popularity_ndcg_at_10 = ndcg(None);
        let (mut results, mut baselines) = (Vec::new(), Vec::new());
        for algorithm in algorithms {
            let watcher = Watcher::new(algorithm);
            let Trial { model, score, global_mean, biases } = (experiment
                .run(&Options { algorithm, ..options.clone() }, &watcher))
            .with_context(|| format!("cannot train {algorithm}"))?;
            // The same for every algorithm.
            baselines = vec![
                Baseline { name: "global_mean", score: global_mean },
                Baseline { name: "biases", score: biases },
            ];
            let Progress { stages, history, .. } = watcher.latest.into_inner();
            results.push(Outcome {
                algorithm,
                score,
                ndcg_at_10: ndcg(Some(&model)),
                train_seconds: model.summary.train_seconds,
                stages,
                history,
            });
        }
        Ok(Report {
            results,
            baselines,
            popularity_ndcg_at_10,
            users: experiment.train.user_count(),
            items: experiment.train.item_count(),
            train_ratings: experiment.train.rating_count(),
            test_ratings: experiment.test_count(),
        })
    }
}

fn read(path: &Path, options: &ReadOptions) -> Result<Batch> {
    let file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    let imported = read_ratings(file, options)
        .map_err(|error| anyhow!("cannot read {}: {}", path.display(), as_flags(&error.message)))?;
    if imported.skipped > 0 {
        eprintln!("warning: skipped {} bad rows of {}", imported.skipped, path.display());
    }
    let mut batch = imported.data;
    ensure!(!batch.rows.is_empty(), "{} has no ratings", path.display());
    batch.cap_times(Timestamp::now());
    Ok(batch)
}

/// Shows a training's progress, and keeps the last of it for the report.
struct Watcher {
    bar: ProgressBar,
    latest: Mutex<Progress>,
}

impl Watcher {
    fn new(algorithm: Algorithm) -> Watcher {
        let bar = progress_bar(Some(BAR_STEPS), "{prefix:6} [{bar:30}] {elapsed:>4}  {msg}");
        Watcher { bar: bar.with_prefix(algorithm.name()), latest: Mutex::default() }
    }
}

impl Observer for Watcher {
    fn report(&self, progress: &Progress) {
        self.bar.set_position((progress.fraction * BAR_STEPS as f64) as u64);
        if let Some(stage) = progress.stages.last() {
            let rmse = stage.validation_rmse.map(|rmse| format!(", validation RMSE {rmse:.4}"));
            self.bar.set_message(stage.name.clone() + &rmse.unwrap_or_default());
        }
        self.latest.lock().clone_from(progress);
    }
}
