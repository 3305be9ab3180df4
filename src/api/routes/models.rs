//! The kept models.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::Response;
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};

use super::files::File;
use crate::api::extract::number_in_path;
use crate::api::problem::{Code, Problem, Result};
use crate::api::{State, reply};
use crate::data::Timestamp;
use crate::model::Summary;
use crate::service::ModelInfo;

#[derive(Serialize, ToSchema)]
pub struct Models {
    /// Newest first: the last five, and the active one.
    models: Vec<Model>,
}

#[derive(Serialize, ToSchema)]
pub struct Model {
    /// Counts up from 1, and is never reused.
    #[schema(example = 3)]
    version: u64,
    /// Whether it is the one that answers.
    active: bool,
    /// Whether this replica has tried to read it, and could not.
    damaged: bool,
    /// The job that published it.
    job: u64,
    /// Its size in the database.
    bytes: u64,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[serde(flatten)]
    #[schema(value_type = Summary)]
    summary: Option<Summary>,
}

impl From<ModelInfo> for Model {
    fn from(
        ModelInfo {
            version,
            active,
            damaged,
            job,
            size,
            created_at,
            summary,
        }: ModelInfo,
    ) -> Model {
        Model {
            version,
            active,
            damaged,
            job,
            bytes: size,
            created_at,
            summary,
        }
    }
}

/// List models
#[utoipa::path(
    get, path = "/v1/models", tag = "Models",
    responses((status = OK, description = "The models, with their quality.", body = Models)),
)]
pub async fn list_models(api: State) -> Result<Response> {
    Ok(reply::json(&Models {
        models: api
            .service
            .models()
            .await?
            .into_iter()
            .map(Model::from)
            .collect(),
    }))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct ModelPath {
    /// The model's version.
    #[param(example = 1)]
    version: u64,
}

impl<S: Sync> FromRequestParts<S> for ModelPath {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<ModelPath> {
        Ok(ModelPath {
            version: number_in_path(&parts.uri, "models", Code::NoSuchModel)?,
        })
    }
}

#[derive(Serialize, ToSchema)]
pub struct Activated {
    /// The version that now answers.
    #[schema(example = 2)]
    model: u64,
}

/// Roll back to a model
///
/// Cancels unfinished jobs, and holds this model until an operator starts a job.
#[utoipa::path(
    post, path = "/v1/models/{version}/activate", tag = "Models", params(ModelPath),
    responses(
        (status = OK, description = "It is served.", body = Activated),
        (status = NOT_FOUND, description = "No such model is kept."),
        (status = CONFLICT, description = "The stored model is damaged."),
    ),
)]
pub async fn activate_model(api: State, ModelPath { version }: ModelPath) -> Result<Response> {
    api.service.activate(version).await?;
    Ok(reply::json(&Activated { model: version }))
}

/// Export a model
///
/// Factors, biases and ids as safetensors, with nothing of an erased user.
#[utoipa::path(
    get, path = "/v1/models/{version}/export", tag = "Models", params(ModelPath),
    responses(
        (status = OK, description = "The file.", body = inline(File), content_type = "application/octet-stream"),
        (status = NOT_FOUND, description = "No such model is kept."),
        (status = CONFLICT, description = "The stored model is damaged."),
    ),
)]
pub async fn export_model(api: State, ModelPath { version }: ModelPath) -> Result<Response> {
    let file = api.service.export_model(version).await?;
    Ok(reply::download(
        &format!("model-{version}.safetensors"),
        "application/octet-stream",
        file,
    ))
}
