//! `swarmrec evaluate`: the service's own training, scored on a file.

mod files;
mod report;
mod watcher;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::RangedU64ValueParser;

use self::files::Files;
use self::report::{AlgorithmScore, BaselineScore, Report};
use self::watcher::Watcher;
use super::read_flags::ReadFlags;
use super::terminal::{print, print_json};
use crate::config::Settings;
use crate::data::Dataset;
use crate::training::{
    Algorithm, FactorCount, Fitness, ListScore, Options, Pool, Replay, Start, score_lists, train,
};

/// One in this many of the ratings outside the test fifth is a tenth of the whole file.
const HOLD_OUT_AFTER_SPLIT: u64 = 8;

#[derive(clap::Args)]
pub struct Arguments {
    /// Ratings, or with --events a log. Without --test, ratings are split 70/10/20 for training, validation and
    /// testing, and lists are scored by replaying the newest part if the file has times
    file: PathBuf,
    /// FILE holds events, such as views and purchases
    #[arg(long, conflicts_with_all = ["test", "algorithm", "fitness", "paper", "factors", "no_ranking"])]
    events: bool,
    /// A catalogue, so that titles and tags count too
    #[arg(long, value_name = "FILE")]
    items: Option<PathBuf>,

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

    /// Numbers learned for each user and item, from 1 to 256, or auto [default: auto, or 20 with --paper]
    #[arg(long, value_name = "N")]
    factors: Option<FactorCount>,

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
    text.split(',')
        .map(|name| name.trim().parse())
        .collect::<Result<_, _>>()
        .map(Algorithms)
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds > 0.0 && *seconds <= 1e9);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or("give a number of seconds above 0, such as 2.5")
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let settings = Settings::load(self.config.as_deref())?;
        let options = self.options(&settings);
        let threads = self.threads.unwrap_or(settings.training.threads);
        let pool = Pool::foreground(threads).context("cannot start threads")?;
        let files = Files {
            settings: &settings,
            options: settings.read_options(self.read.options()),
            catalogue: self.items.as_deref(),
        };
        let report = pool.run(|| {
            if self.events {
                evaluate_events(files.events(&self.file)?, &options)
            } else {
                self.evaluate_ratings(&files, &options)
            }
        })?;
        if self.json {
            print_json(&serde_json::to_value(&report)?)?
        } else {
            print(&report.table())?
        }
        Ok(())
    }

    fn options(&self, settings: &Settings) -> Options {
        let configured = settings.training.options();
        Options {
            fitness: self.fitness.unwrap_or(if self.paper {
                Fitness::Paper
            } else {
                configured.fitness
            }),
            factors: self.factors.unwrap_or(configured.factors),
            seed: self.seed.unwrap_or(configured.seed),
            time_limit: self.time_limit.or(configured.time_limit),
            paper: self.paper,
            ranking: !self.no_ranking,
            hold_out: if self.test.is_some() {
                configured.hold_out
            } else {
                HOLD_OUT_AFTER_SPLIT
            },
            ..configured
        }
    }

    fn evaluate_ratings(&self, files: &Files, options: &Options) -> Result<Report> {
        let (experiment, replay) = files.ratings(&self.file, self.test.as_deref(), options)?;

        // A replay trains on the past, so the model of the random split then needs no lists.
        let has_lists = options.ranking && replay.is_none();
        let mut report = Report {
            popularity_ndcg_at_10: has_lists
                .then(|| score_lists(&experiment.train, None, &experiment.test))
                .flatten()
                .map(|score| score.ndcg_at_10),
            users: experiment.train.user_count(),
            items: experiment.train.item_count(),
            train_ratings: experiment.train.stored_ratings(),
            test_ratings: experiment.test_count(),
            ..Report::default()
        };
        for algorithm in self
            .algorithm
            .clone()
            .map_or(vec![options.algorithm], |chosen| chosen.0)
        {
            let options = Options {
                algorithm,
                ..options.clone()
            };
            let failure = || format!("cannot train {algorithm}");
            let watcher = Watcher::new(algorithm);
            let trial = experiment
                .run(
                    &Options {
                        ranking: has_lists,
                        ..options.clone()
                    },
                    &watcher,
                )
                .with_context(failure)?;
            let progress = watcher.into_progress();
            let lists = match &replay {
                Some(replay) => Some(
                    run_replay(replay, &options, &mut report)
                        .with_context(failure)?
                        .0,
                ),
                None => has_lists
                    .then(|| score_lists(&experiment.train, Some(&trial.model), &experiment.test))
                    .flatten(),
            };
            // The same for every algorithm.
            report.baselines = vec![
                BaselineScore {
                    name: "global_mean",
                    score: trial.global_mean,
                },
                BaselineScore {
                    name: "biases",
                    score: trial.biases,
                },
            ];
            report.results.push(AlgorithmScore {
                algorithm,
                rmse: Some(trial.score.rmse),
                mae: Some(trial.score.mae),
                ndcg_at_10: lists.map(|lists| lists.ndcg_at_10),
                coverage: lists.map(|lists| lists.coverage),
                train_seconds: trial.model.summary.train_seconds,
                stages: progress.stages,
                history: progress.history,
            });
        }
        Ok(report)
    }
}

fn evaluate_events(dataset: Dataset, options: &Options) -> Result<Report> {
    let mut report = Report {
        users: dataset.user_count(),
        items: dataset.item_count(),
        events: dataset.event_count(),
        ..Report::default()
    };
    let options = Options {
        hold_out: Options::default().hold_out,
        ..options.clone()
    };
    let (ndcg_at_10, coverage, train_seconds) = if let Some(replay) = Replay::of(&dataset) {
        let (lists, seconds) = run_replay(&replay, &options, &mut report)?;
        (Some(lists.ndcg_at_10), Some(lists.coverage), seconds)
    } else {
        let summary = train(
            &dataset,
            Start::Afresh(None),
            &options,
            &Watcher::new(options.algorithm),
        )?
        .trained
        .model
        .summary;
        ensure!(
            summary.ndcg_at_10.is_some(),
            "there are too few events to set some aside for testing; give more"
        );
        report.popularity_ndcg_at_10 = summary.popularity_ndcg_at_10;
        (summary.ndcg_at_10, None, summary.train_seconds)
    };
    report.results.push(AlgorithmScore {
        algorithm: options.algorithm,
        rmse: None,
        mae: None,
        ndcg_at_10,
        coverage,
        train_seconds,
        stages: Vec::new(),
        history: Vec::new(),
    });
    Ok(report)
}

/// Writes the baselines into the report, and returns our own score and the seconds of training.
fn run_replay(replay: &Replay, options: &Options, report: &mut Report) -> Result<(ListScore, f64)> {
    let as_served = Options {
        hold_out: Options::default().hold_out,
        ..options.clone()
    };
    let (model, score) = replay.run(&as_served, &Watcher::new(options.algorithm))?;
    report.replayed_lists = Some(score.questions);
    report.popularity_ndcg_at_10 = Some(score.popular);
    report.trending_ndcg_at_10 = Some(score.trending);
    report.together_ndcg_at_10 = score.together.map(|it| it.own);
    report.counting_ndcg_at_10 = score.together.map(|it| it.counting);
    Ok((score.own, model.summary.train_seconds))
}
