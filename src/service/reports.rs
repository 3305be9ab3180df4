//! Works out reports and experiments' figures on threads that yield to requests.

use std::ops::RangeInclusive;

use hashbrown::HashMap;

use super::Service;
use super::error::{Result, ServiceError};
use super::tasks::blocking;
use crate::data::{
    Dataset, Day, Ending, Event, Experiment, PlacementEdit, PlacementKey, Timestamp, VariantTotals,
};
use crate::reports::{Earned, Earnings, variant_totals};
use crate::store::{Seq, StoreError};
use crate::training::Pool;

impl Service {
    pub async fn earnings(&self, dataset: Dataset, days: RangeInclusive<Day>) -> Result<Earnings> {
        let window = self.settings.reports.window;
        self.count(move || Earnings::count(&dataset, days, window))
            .await
    }

    pub async fn earnings_of_all_time(
        &self,
        dataset: Dataset,
    ) -> Result<HashMap<PlacementKey, Earned>> {
        let window = self.settings.reports.window;
        self.count(move || Earnings::of_all_time(&dataset, window))
            .await
    }

    /// The figures up to `time`, or the frozen ones of an experiment that has stopped.
    pub async fn experiment_totals(
        &self,
        dataset: Dataset,
        experiment: Experiment,
        time: Timestamp,
    ) -> Result<Vec<VariantTotals>> {
        if let Some(ending) = experiment.ending {
            return Ok(ending.totals);
        }
        let until = Event::latest_time(time);
        self.count(move || variant_totals(&dataset, &experiment, until))
            .await
    }

    /// Freezes the experiment's figures. The variant named by `keep` becomes the placement.
    pub async fn stop_experiment(
        &self,
        name: &str,
        keep: Option<String>,
        stopped_at: Timestamp,
    ) -> Result<Seq> {
        self.store_exposures().await?;
        let dataset = self.current_dataset().await?;
        let experiment = dataset.placements().experiment(name);
        let experiment = experiment.map_err(StoreError::from)?.clone();
        let edit = PlacementEdit::StopExperiment {
            name: name.into(),
            key: experiment.key,
            ending: Ending {
                stopped_at,
                kept: keep,
                totals: self
                    .experiment_totals(dataset, experiment, stopped_at)
                    .await?,
            },
        };
        self.edit_placements(edit).await
    }

    async fn count<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let pool = self.started_pool(&self.report_pool, Pool::for_spare_time)?;
        let turn = self.counting_turns.clone().acquire_owned().await;
        let turn = turn.map_err(|error| ServiceError::Internal(error.to_string()))?;
        blocking(move || {
            // The turn ends with the work, which goes on even if the request is dropped.
            let _turn = turn;
            pool.run(work)
        })
        .await
    }
}
