//! Trained models: publishing, keeping the last few, and rolling back.

use bytes::Bytes;
use serde_json::Value as Json;

use super::ModelVersion;
use super::change::CHUNK_BYTES;
use super::database::{Database, Tx};
use super::value::{ColumnReader, FromColumns, params};
use super::{JobId, JobState, Lease, Result, StoreError, blobs, jobs};
use crate::data::Timestamp;

const MODELS_KEPT: u64 = 5;

#[derive(Debug, Clone)]
pub struct NewModel {
    pub bytes: Bytes,
    pub summary: Json,
    /// The last word on the job that made it.
    pub progress: Json,
    pub detail: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct StoredModel {
    pub version: ModelVersion,
    pub active: bool,
    pub job: JobId,
    pub summary: Json,
    pub size: u64,
    pub created_at: Timestamp,
}

impl FromColumns for StoredModel {
    fn read(columns: &mut ColumnReader) -> Result<StoredModel> {
        let version = columns.take()?;
        Ok(StoredModel {
            version,
            active: columns.take::<Option<ModelVersion>>()? == Some(version),
            job: columns.take()?,
            summary: columns.take()?,
            size: columns.take()?,
            created_at: columns.take()?,
        })
    }
}

pub fn publish(
    database: &dyn Database,
    lease: Lease,
    job: JobId,
    model: &NewModel,
) -> Result<Option<ModelVersion>> {
    // The outer result decides the commit: a refusal must commit too, to hand the blob to the sweeper.
    blobs::Staging::begin(database)?.store(model.bytes.chunks(CHUNK_BYTES), |tx, blob| {
        match jobs::report_progress(tx, lease, job, &model.progress) {
            Ok(true) => add(tx, job, model, blob.id).map(|version| Ok(Some(version))),
            Ok(false) => {
                blobs::discard(tx, blob.id)?;
                Ok(Ok(jobs::get(tx, job)?.and_then(|job| job.model)))
            }
            Err(lost @ StoreError::LeaseLost) => blobs::discard(tx, blob.id).map(|()| Err(lost)),
            Err(other) => Err(other),
        }
    })?
}

fn add(tx: &mut Tx, job: JobId, model: &NewModel, blob_id: u64) -> Result<ModelVersion> {
    let sql = "UPDATE state SET last_model = last_model + 1, active_model = last_model + 1 RETURNING last_model";
    let version: ModelVersion = tx.one(sql, &[])?;
    tx.execute(
        "INSERT INTO models (version, job_id, summary, size, created_at, blob_id) VALUES ($1, $2, $3, $4, $5, $6)",
        params![version, job, &model.summary, model.bytes.len() as u64, tx.now(), blob_id],
    )?;
    jobs::finish(
        tx,
        job,
        JobState::Published,
        model.detail.as_deref(),
        Some(version),
    )?;
    // Models are dropped only here, where the active one is the newest.
    let sql = "DELETE FROM models WHERE version <= $1 RETURNING blob_id";
    for dropped in tx.all(sql, params![version.saturating_sub(MODELS_KEPT)])? {
        blobs::discard(tx, dropped)?;
    }
    Ok(version)
}

pub fn activate(tx: &mut Tx, version: ModelVersion) -> Result<bool> {
    if locate(tx, version)?.is_none() {
        return Ok(false);
    }
    tx.execute(
        "UPDATE state SET active_model = $1, held = 1",
        params![version],
    )?;
    jobs::cancel_all(
        tx,
        &format!("canceled because model {version} was activated"),
    )?;
    Ok(true)
}

pub fn list(tx: &mut Tx) -> Result<Vec<StoredModel>> {
    let sql = "SELECT version, active_model, job_id, summary, size, created_at FROM models, state ORDER BY version DESC";
    tx.all(sql, &[])
}

pub fn bytes(tx: &mut Tx, version: ModelVersion) -> Result<Option<Vec<u8>>> {
    let Some((blob_id, size)) = locate(tx, version)? else {
        return Ok(None);
    };
    let mut bytes = Vec::new();
    // Only a hint, as a damaged row may claim any size.
    bytes.try_reserve_exact(size as usize).ok();
    for part in 0.. {
        let Some(chunk) = blobs::chunk(tx, blob_id, part)? else {
            break;
        };
        bytes.extend(chunk);
    }
    Ok(Some(bytes))
}

/// The model's blob and its size.
fn locate(tx: &mut Tx, version: ModelVersion) -> Result<Option<(u64, u64)>> {
    tx.first(
        "SELECT blob_id, size FROM models WHERE version = $1",
        params![version],
    )
}
