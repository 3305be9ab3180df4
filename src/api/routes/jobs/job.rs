//! A job on the wire.

use serde::Serialize;
use utoipa::ToSchema;
use utoipa::openapi::schema::{ObjectBuilder, Type};

use crate::data::Timestamp;
use crate::model::Summary;
use crate::service::{self, JobKind, JobRequest};
use crate::store::JobState;
use crate::training::{Algorithm, Epoch, FactorCount, StageReport};

#[derive(Serialize, ToSchema)]
pub struct Job {
    #[schema(example = 7)]
    id: u64,
    /// `train` or `refine`.
    #[schema(value_type = String, example = "train")]
    kind: JobKind,
    #[schema(schema_with = state_schema, required)]
    state: JobState,
    /// The version that it published.
    #[schema(required, example = 3)]
    model: Option<u64>,
    /// From 0 to 1.
    progress: f64,
    /// Each named after its algorithm.
    stages: Vec<StageReport>,
    /// Every epoch so far.
    history: Vec<Epoch>,
    /// Why it ended as it did.
    #[schema(required)]
    detail: Option<String>,
    /// The figures of the model that it trained, published or not.
    #[schema(required)]
    quality: Option<Summary>,
    /// As asked for; null leaves it to the settings, or to the model being refined.
    #[schema(required)]
    algorithm: Option<Algorithm>,
    /// Null too where training was asked to choose. `quality` has the number that it chose.
    #[schema(required)]
    factors: Option<usize>,
    #[schema(required)]
    epochs: Option<u32>,
    force: bool,
    /// Whether the service started it by itself.
    automatic: bool,
    /// How often it has started, apart from runs that a clean shutdown ended. An interrupted job is run again.
    attempts: u32,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[schema(value_type = Option<String>, format = DateTime, required)]
    started_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime, required)]
    ended_at: Option<Timestamp>,
}

fn state_schema() -> ObjectBuilder {
    ObjectBuilder::new()
        .schema_type(Type::String)
        .enum_values(Some(JobState::ALL.map(JobState::as_str)))
        .description(Some(
            "`rejected` means that its model was clearly worse than the served one.",
        ))
}

impl From<service::Job> for Job {
    fn from(job: service::Job) -> Job {
        let JobRequest {
            kind,
            algorithm,
            factors,
            epochs,
            force,
        } = job.request;
        Job {
            id: job.id,
            kind,
            state: job.state,
            model: job.model,
            progress: job.progress.fraction,
            stages: job.progress.stages,
            history: job.progress.history,
            detail: job.detail,
            quality: job.summary,
            algorithm,
            factors: factors.and_then(FactorCount::fixed),
            epochs,
            force,
            automatic: job.automatic,
            attempts: job.attempts,
            created_at: job.created_at,
            started_at: job.started_at,
            ended_at: job.ended_at,
        }
    }
}
