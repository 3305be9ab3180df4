//! Reading the files that `evaluate` is given.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use crate::cli::read_flags::as_flags;
use crate::cli::terminal::progress_bar;
use crate::config::Settings;
use crate::data::{Batch, Dataset, Details, Rules, Timestamp};
use crate::formats::{Imported, ReadError, ReadOptions, read_events, read_items, read_ratings};
use crate::training::evaluation::Experiment;
use crate::training::{Options, Replay};

pub struct Files<'a> {
    pub settings: &'a Settings,
    /// For the ratings or events, and not for the catalogue.
    pub options: ReadOptions,
    pub catalogue: Option<&'a Path>,
}

impl Files<'_> {
    pub fn events(&self, path: &Path) -> Result<Dataset> {
        let _bar = progress_bar(None, "{spinner} reading {elapsed}");
        let mut batch = read(path, &self.options, read_events)?;
        ensure!(!batch.rows.is_empty(), "{} has no events", path.display());
        batch.cap_times(Timestamp::now());
        let dataset = Dataset::from_events(self.settings.rules(), batch);
        Ok(described(dataset, &self.entries()?))
    }

    /// The ratings to train and test on, and where lists are wanted and the one file has times, its replay.
    pub fn ratings(
        &self,
        path: &Path,
        test: Option<&Path>,
        options: &Options,
    ) -> Result<(Experiment, Option<Replay>)> {
        let _bar = progress_bar(None, "{spinner} reading {elapsed}");
        let rules = |has_lists: bool| Rules {
            without_lists: !has_lists,
            ..self.settings.rules()
        };
        let entries = self.entries()?;
        let mut replay = None;
        let mut experiment = if let Some(test) = test {
            let (train, test) = rayon::join(|| self.batch(path), || self.batch(test));
            Experiment::new(rules(options.ranking), train?, test?)
        } else {
            let batch = self.batch(path)?;
            if options.ranking && batch.rows.iter().any(|row| row.time != batch.rows[0].time) {
                let dataset = Dataset::from_ratings(rules(true), batch.clone());
                replay = Replay::of(&described(dataset, &entries));
            }
            Experiment::split(
                rules(options.ranking && replay.is_none()),
                batch,
                options.seed,
            )
        };
        ensure!(
            experiment.train.rating_count() > 0 && !experiment.test.is_empty(),
            "{} has too few ratings to set some aside for testing; give more, or a file for --test",
            path.display()
        );
        experiment.train = described(experiment.train, &entries);
        Ok((experiment, replay))
    }

    fn batch(&self, path: &Path) -> Result<Batch> {
        let mut batch = read(path, &self.options, read_ratings)?;
        ensure!(!batch.rows.is_empty(), "{} has no ratings", path.display());
        batch.cap_times(Timestamp::now());
        Ok(batch)
    }

    /// Call it once: the catalogue may be a pipe.
    fn entries(&self) -> Result<Vec<(String, Details)>> {
        let options = self.settings.read_options(ReadOptions::default());
        let Some(path) = self.catalogue else {
            return Ok(Vec::new());
        };
        let edits = read(path, &options, read_items)?.into_iter();
        Ok(edits
            .map(|(id, edit)| (id, edit.applied_to(|| None)))
            .collect())
    }
}

/// Describes the items that the dataset knows. The others could never be a hit.
fn described(dataset: Dataset, entries: &[(String, Details)]) -> Dataset {
    if entries.is_empty() {
        return dataset;
    }
    let mut editor = dataset.clone().edit();
    for (id, details) in entries {
        if let Some(key) = dataset.item_key(id) {
            editor.describe(key, details.clone());
        }
    }
    editor.finish()
}

fn read<T>(
    path: &Path,
    options: &ReadOptions,
    reader: fn(File, &ReadOptions) -> Result<Imported<T>, ReadError>,
) -> Result<T> {
    let file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    let imported = reader(file, options).map_err(|error| {
        anyhow!(
            "cannot read {}: {}",
            path.display(),
            as_flags(&error.message)
        )
    })?;
    if imported.skipped > 0 {
        eprintln!(
            "warning: skipped {} rows of {}",
            imported.skipped,
            path.display()
        );
    }
    Ok(imported.data)
}
