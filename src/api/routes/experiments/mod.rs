//! Starting, following and ending experiments.

mod plan;
mod reply;
mod sentence;

use std::cmp::Reverse;
use std::time::Duration;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use tokio::time::timeout;
use utoipa::ToSchema;

use self::plan::NewExperiment;
use self::reply::Experiment;
use super::lists::placement::check_definition;
use crate::api::extract::{ArrayLimit, JsonBody, JsonId, NamePath};
use crate::api::problem::{Code, Result};
use crate::api::reply::{Saved, Written, json};
use crate::api::{Api, State};
use crate::data::{Dataset, PlacementEdit, Timestamp};

/// How long a read waits for this replica's newest users to be stored. It goes on without them after that.
const EXPOSURE_PATIENCE: Duration = Duration::from_millis(500);

async fn with_newest_users(api: &Api) -> Result<Dataset> {
    timeout(EXPOSURE_PATIENCE, api.service.store_exposures())
        .await
        .ok();
    Ok(api.service.snapshot()?.dataset.clone())
}

async fn with_figures(api: &Api, dataset: &Dataset, name: &str) -> Result<Experiment> {
    let experiment = dataset.placements().experiment(name)?;
    let totals = (api.service)
        .experiment_totals(dataset.clone(), experiment.clone(), Timestamp::now())
        .await?;
    Ok(Experiment::new(name, experiment, &totals))
}

#[derive(Serialize, ToSchema)]
pub struct AllExperiments {
    /// The newest first.
    experiments: Vec<Experiment>,
}

/// List the experiments
#[utoipa::path(
    get, path = "/v1/experiments", tag = "Experiments",
    responses((status = OK, description = "All of them, with their figures.", body = AllExperiments)),
)]
pub async fn list_experiments(api: State) -> Result<Response> {
    let dataset = with_newest_users(&api).await?;
    let mut experiments = Vec::new();
    for name in dataset.placements().experiments.keys() {
        experiments.push(with_figures(&api, &dataset, name).await?);
    }
    experiments.sort_by_key(|experiment| Reverse(experiment.started_at));
    Ok(json(&AllExperiments { experiments }))
}

/// Get an experiment
///
/// Look as often as you like: the intervals allow for it.
#[utoipa::path(
    get, path = "/v1/experiments/{name}", tag = "Experiments", params(NamePath),
    responses(
        (status = OK, description = "The experiment, with its figures.", body = Experiment),
        (status = NOT_FOUND, description = "There is no such experiment."),
    ),
)]
pub async fn get_experiment(api: State, NamePath { name }: NamePath) -> Result<Response> {
    let dataset = with_newest_users(&api).await?;
    Ok(json(&with_figures(&api, &dataset, &name).await?))
}

/// Start an experiment
///
/// From now on, each user who asks for the placement gets one variant, and stays in it. Repeating the request changes nothing.
#[utoipa::path(
    put, path = "/v1/experiments/{name}", tag = "Experiments", params(NamePath), request_body = NewExperiment,
    responses(
        (status = OK, description = "Stored.", body = Saved),
        (status = CONFLICT, description = "The name is that of a different or a stopped experiment, or another is running on the placement."),
    ),
)]
pub async fn start_experiment(
    api: State,
    NamePath { name }: NamePath,
    body: JsonBody,
) -> Result<Saved> {
    let limit = ArrayLimit::batch(api.limits());
    let (experiment, _room) = body.object::<NewExperiment>(&api, limit).await?;
    let plan = experiment.into_plan()?;
    let dataset = api.service.current_dataset().await?;
    let definition = dataset.placements().definition(&plan.placement);
    let definition =
        definition.map_err(|error| Code::InvalidField.because(format!("placement: {error}")))?;
    let mut warnings = Vec::new();
    for (index, variant) in plan.variants.iter().enumerate() {
        let found = check_definition(&api, &dataset, &definition.overlaid(&variant.overlay));
        warnings.extend(found.map_err(|it| it.within(&format!("variants[{index}]")))?);
    }
    warnings.sort();
    warnings.dedup();
    let edit = PlacementEdit::StartExperiment {
        name,
        plan,
        started_at: Timestamp::now(),
        is_generated: false,
    };
    let seq = api.service.edit_placements(edit).await?;
    Ok(Saved { seq, warnings })
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"keep": "personal"}))]
pub struct StopOptions {
    /// The variant that becomes the placement. Without it, the placement stays as it is.
    keep: Option<JsonId>,
}

/// Stop an experiment
///
/// Its figures are frozen, and all users get the placement again. One that has stopped keeps its figures, and can still be given `keep`.
#[utoipa::path(
    post, path = "/v1/experiments/{name}/stop", tag = "Experiments", params(NamePath), request_body = Option<StopOptions>,
    responses(
        (status = OK, description = "The experiment, with its final figures.", body = Experiment),
        (status = NOT_FOUND, description = "There is no such experiment, or its placement has been deleted since."),
        (status = CONFLICT, description = "Another variant was kept already, or a later experiment is running on the placement."),
    ),
)]
pub async fn stop_experiment(
    api: State,
    NamePath { name }: NamePath,
    body: JsonBody,
) -> Result<Response> {
    let mut keep = None;
    if !body.is_blank() {
        let limit = ArrayLimit::batch(api.limits());
        let (options, _room) = body.object::<StopOptions>(&api, limit).await?;
        keep = options.keep.map(|name| name.0);
    }
    if let Some(keep) = &keep {
        check_keeping(&api, &name, keep).await?;
    }
    let seq = (api.service)
        .stop_experiment(&name, keep, Timestamp::now())
        .await?;
    let mut experiment = with_figures(&api, &api.service.snapshot()?.dataset, &name).await?;
    experiment.seq = Some(seq);
    Ok(json(&experiment))
}

/// The placement may have changed since the experiment stopped, so that the variant no longer fits it.
async fn check_keeping(api: &Api, name: &str, keep: &str) -> Result<()> {
    let dataset = api.service.current_dataset().await?;
    let plan = &dataset.placements().experiment(name)?.plan;
    let definition = dataset.placements().definition(&plan.placement)?;
    if let Some(variant) = plan.variants.iter().find(|variant| variant.name == keep) {
        check_definition(api, &dataset, &definition.overlaid(&variant.overlay))
            .map_err(|problem| problem.within("keep"))?;
    }
    Ok(())
}

/// Delete an experiment
///
/// One that is running ends with it, and its figures are lost.
#[utoipa::path(
    delete, path = "/v1/experiments/{name}", tag = "Experiments", params(NamePath),
    responses((status = OK, description = "It is gone, or was never there.", body = Written)),
)]
pub async fn delete_experiment(api: State, NamePath { name }: NamePath) -> Result<Written> {
    let edit = PlacementEdit::DeleteExperiment(name);
    let seq = api.service.edit_placements(edit).await?;
    Ok(Written { seq })
}
