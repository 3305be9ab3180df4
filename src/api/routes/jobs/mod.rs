//! Training jobs.

mod job;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::openapi::{ObjectBuilder, OneOfBuilder, RefOr, Schema, Type};
use utoipa::{IntoParams, PartialSchema, ToSchema};

use crate::api::extract::{JsonBody, Query, number_in_path};
use crate::api::problem::{Code, Problem, Result};
use crate::api::{Api, State, reply};
use crate::model::MAX_FACTORS;
use crate::service::{JobKind, JobRequest};
use crate::training::{Algorithm, FactorCount};
use job::Job;

const MOST_EPOCHS: usize = 1_000_000;

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub struct StartQuery {
    /// Answer only once the job has ended, however it ends.
    wait: bool,
    /// Publish the model even if it is clearly worse than the served one.
    force: bool,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct TrainQuery {
    /// Instead of `training.algorithm`.
    #[param(inline)]
    algorithm: Option<Algorithm>,
    /// Instead of `training.factors`.
    #[param(value_type = Option<FactorCount>, inline)]
    factors: Option<String>,
}

impl ToSchema for FactorCount {}

impl PartialSchema for FactorCount {
    fn schema() -> RefOr<Schema> {
        let number = ObjectBuilder::new()
            .schema_type(Type::Integer)
            .minimum(Some(1))
            .maximum(Some(MAX_FACTORS));
        let auto = ObjectBuilder::new()
            .schema_type(Type::String)
            .enum_values(Some(["auto"]));
        OneOfBuilder::new().item(number).item(auto).into()
    }
}

/// Train from scratch
///
/// The job covers every write acknowledged before this call. If an equal job is queued, that one is returned.
#[utoipa::path(
    post, path = "/v1/train", tag = "Jobs", params(TrainQuery, StartQuery),
    responses(
        (status = ACCEPTED, description = "Queued.", body = Job, headers(("Location" = String, description = "The job."))),
        (status = OK, description = "With `wait`: it has ended. See its `state`.", body = Job),
    ),
)]
pub async fn train(
    api: State,
    Query(how): Query<StartQuery>,
    Query(query): Query<TrainQuery>,
    body: JsonBody,
) -> Result<Response> {
    let algorithm = query.algorithm;
    let factors = (query.factors.as_deref().map(str::parse).transpose())
        .map_err(|fault| Code::InvalidParameter.because(format!("factors {fault}")))?;
    start(
        &api,
        JobRequest {
            kind: JobKind::Train,
            algorithm,
            factors,
            epochs: None,
            force: how.force,
        },
        how,
        body,
    )
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct RefineQuery {
    /// How many epochs to run. Without it, the job decides.
    #[param(minimum = 1, maximum = 1_000_000)]
    epochs: Option<usize>,
}

/// Refine the served model
///
/// Brings it up to date, new users and items included. After a very small change to large data, and without
/// `epochs`, it solves only the rows that changed. With no model yet, it trains one.
#[utoipa::path(
    post, path = "/v1/refine", tag = "Jobs", params(RefineQuery, StartQuery),
    responses(
        (status = ACCEPTED, description = "Queued.", body = Job, headers(("Location" = String, description = "The job."))),
        (status = OK, description = "With `wait`: it has ended. See its `state`.", body = Job),
    ),
)]
pub async fn refine(
    api: State,
    Query(how): Query<StartQuery>,
    Query(query): Query<RefineQuery>,
    body: JsonBody,
) -> Result<Response> {
    let epochs = from_one_to(MOST_EPOCHS, "epochs", query.epochs)?.map(|epochs| epochs as u32);
    start(
        &api,
        JobRequest {
            kind: JobKind::Refine,
            epochs,
            force: how.force,
            ..JobRequest::default()
        },
        how,
        body,
    )
    .await
}

fn from_one_to(most: usize, name: &str, value: Option<usize>) -> Result<Option<usize>> {
    match value {
        Some(value) if !(1..=most).contains(&value) => Err(Code::InvalidParameter.because(
            format!("{name} is {value}; choose from 1 to {most}, or leave it out"),
        )),
        _ => Ok(value),
    }
}

async fn start(
    api: &Api,
    request: JobRequest,
    how: StartQuery,
    body: JsonBody,
) -> Result<Response> {
    if !body.is_blank() {
        return Err(
            Code::InvalidField.because("this route takes no body; give its options in the query")
        );
    }
    let job = api.service.start_job(request).await?;
    let location = [(LOCATION, format!("/v1/jobs/{}", job.id))];
    let (status, job) = if how.wait {
        (StatusCode::OK, api.service.wait_for_job(job.id).await?)
    } else {
        (StatusCode::ACCEPTED, job)
    };
    Ok((status, location, reply::json(&Job::from(job))).into_response())
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct JobsQuery {
    /// Only this many of the newest.
    n: Option<usize>,
}

#[derive(Serialize, ToSchema)]
pub struct Jobs {
    /// Newest first: those that have not ended, and the last hundred others.
    jobs: Vec<Job>,
}

/// List jobs
#[utoipa::path(
    get, path = "/v1/jobs", tag = "Jobs", params(JobsQuery),
    responses((status = OK, description = "The jobs.", body = Jobs)),
)]
pub async fn list_jobs(api: State, Query(JobsQuery { n }): Query<JobsQuery>) -> Result<Response> {
    let newest = api
        .service
        .jobs()
        .await?
        .into_iter()
        .take(n.unwrap_or(usize::MAX));
    Ok(reply::json(&Jobs {
        jobs: newest.map(Job::from).collect(),
    }))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct JobPath {
    /// The job's id.
    #[param(example = 1)]
    id: u64,
}

impl<S: Sync> FromRequestParts<S> for JobPath {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<JobPath> {
        Ok(JobPath {
            id: number_in_path(&parts.uri, "jobs", Code::NoSuchJob)?,
        })
    }
}

/// Get a job
#[utoipa::path(
    get, path = "/v1/jobs/{id}", tag = "Jobs", params(JobPath),
    responses(
        (status = OK, description = "The job.", body = Job),
        (status = NOT_FOUND, description = "There is no such job, or it is no longer kept."),
    ),
)]
pub async fn get_job(api: State, JobPath { id }: JobPath) -> Result<Response> {
    let job = api.service.job(id).await?;
    Ok(reply::json(&Job::from(job)))
}

/// Cancel a job
///
/// A job that has ended stays as it is.
#[utoipa::path(
    delete, path = "/v1/jobs/{id}", tag = "Jobs", params(JobPath),
    responses(
        (status = OK, description = "The job.", body = Job),
        (status = NOT_FOUND, description = "There is no such job, or it is no longer kept."),
    ),
)]
pub async fn cancel_job(api: State, JobPath { id }: JobPath) -> Result<Response> {
    let job = api.service.cancel_job(id).await?;
    Ok(reply::json(&Job::from(job)))
}
