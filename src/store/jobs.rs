//! The queue of training jobs, and their recent history.

use serde_json::Value as Json;

use super::JobId;
use super::database::Tx;
use super::lease;
use super::value::{ColumnReader, FromColumns, params};
use super::{Lease, ModelVersion, Result, StoreError};
use crate::data::Timestamp;

const ENDED_JOBS_KEPT: u32 = 100;
/// A job that keeps killing its trainer must not take every replica down in turn for ever.
const MAX_ATTEMPTS: u32 = 5;
const COLUMNS: &str =
    "id, request, state, model, progress, detail, attempts, created_at, started_at, ended_at";

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum JobState {
    Queued,
    Running,
    Published,
    Rejected,
    Failed,
    Canceled,
}

impl JobState {
    pub const ALL: [JobState; 6] = [
        Self::Queued,
        Self::Running,
        Self::Published,
        Self::Rejected,
        Self::Failed,
        Self::Canceled,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Published => "published",
            Self::Rejected => "rejected",
            Self::Failed => "failed",
            Self::Canceled => "canceled",
        }
    }

    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Job {
    pub id: JobId,
    /// What to do. The store only compares it.
    pub request: Json,
    pub state: JobState,
    pub model: Option<ModelVersion>,
    /// What the trainer last reported; null before that.
    pub progress: Json,
    pub detail: Option<String>,
    /// How often it was started, not counting runs that a clean shutdown cut short.
    pub attempts: u32,
    pub created_at: Timestamp,
    pub started_at: Option<Timestamp>,
    pub ended_at: Option<Timestamp>,
}

impl Job {
    /// Whether it failed after being interrupted again and again.
    pub fn was_given_up(&self) -> bool {
        self.state == JobState::Failed && self.attempts >= MAX_ATTEMPTS
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Requester {
    Operator,
    Schedule,
}

#[derive(Debug, Clone)]
pub struct JobEnd {
    pub state: JobState,
    pub detail: String,
    pub progress: Json,
}

impl FromColumns for JobState {
    fn read(columns: &mut ColumnReader) -> Result<JobState> {
        let name: String = columns.take()?;
        let state = JobState::ALL
            .into_iter()
            .find(|state| state.as_str() == name);
        state.ok_or_else(|| StoreError::Damaged(format!("a job has the unknown state {name:?}")))
    }
}

impl FromColumns for Job {
    fn read(columns: &mut ColumnReader) -> Result<Job> {
        Ok(Job {
            id: columns.take()?,
            request: columns.take()?,
            state: columns.take()?,
            model: columns.take()?,
            progress: columns.take()?,
            detail: columns.take()?,
            attempts: columns.take()?,
            created_at: columns.take()?,
            started_at: columns.take()?,
            ended_at: columns.take()?,
        })
    }
}

pub fn get(tx: &mut Tx, id: JobId) -> Result<Option<Job>> {
    tx.first(
        &format!("SELECT {COLUMNS} FROM jobs WHERE id = $1"),
        params![id],
    )
}

pub fn list(tx: &mut Tx) -> Result<Vec<Job>> {
    tx.all(&format!("SELECT {COLUMNS} FROM jobs ORDER BY id DESC"), &[])
}

pub fn enqueue(tx: &mut Tx, request: &Json, requester: Requester) -> Result<Option<Job>> {
    match requester {
        Requester::Operator => tx.execute("UPDATE state SET held = 0 WHERE held = 1", &[])?,
        Requester::Schedule if tx.one("SELECT held FROM state", &[])? => return Ok(None),
        Requester::Schedule => {}
    }
    let sql =
        format!("SELECT {COLUMNS} FROM jobs WHERE state = 'queued' AND request = $1 ORDER BY id");
    if let Some(equal) = tx.first(&sql, params![request])? {
        return Ok(Some(equal));
    }
    let id: JobId = tx.one(
        "UPDATE state SET last_job = last_job + 1 RETURNING last_job",
        &[],
    )?;
    let sql = "INSERT INTO jobs (id, request, state, created_at) VALUES ($1, $2, 'queued', $3)";
    tx.execute(sql, params![id, request, tx.now()])?;
    get(tx, id)
}

pub fn any_unfinished(tx: &mut Tx) -> Result<bool> {
    tx.one("SELECT count(*) FROM jobs WHERE ended_at IS NULL", &[])
}

/// A trainer runs one job at a time, so a job that is running when it asks for the next was interrupted.
pub fn claim(tx: &mut Tx, lease: Lease) -> Result<Option<Job>> {
    lease.check(tx)?;
    let sql = "SELECT id FROM jobs WHERE state = 'running' AND attempts >= $1";
    if let Some(id) = tx.first(sql, params![MAX_ATTEMPTS])? {
        let detail = format!(
            "interrupted {MAX_ATTEMPTS} times; check whether the trainer runs out of memory"
        );
        finish(tx, id, JobState::Failed, Some(&detail), None)?;
    }
    let sql = format!(
        "UPDATE jobs SET state = 'running', progress = 'null', attempts = attempts + 1, started_at = $1
         WHERE id = (SELECT min(id) FROM jobs WHERE ended_at IS NULL) RETURNING {COLUMNS}"
    );
    tx.first(&sql, params![tx.now()])
}

/// Releases the lease, and puts its running job back in the queue.
pub fn hand_over(tx: &mut Tx, lease: Lease) -> Result<()> {
    if !lease::release(tx, lease)? {
        return Ok(());
    }
    let sql =
        "UPDATE jobs SET state = 'queued', progress = 'null', attempts = attempts - 1, started_at = NULL
               WHERE state = 'running'";
    tx.execute(sql, &[])
}

pub fn report_progress(tx: &mut Tx, lease: Lease, id: JobId, progress: &Json) -> Result<bool> {
    lease.check(tx)?;
    let sql = "UPDATE jobs SET progress = $1 WHERE id = $2 AND state = 'running' RETURNING id";
    Ok(tx.first::<JobId>(sql, params![progress, id])?.is_some())
}

pub fn end(tx: &mut Tx, lease: Lease, id: JobId, end: &JobEnd) -> Result<()> {
    report_progress(tx, lease, id, &end.progress)?;
    finish(tx, id, end.state, Some(&end.detail), None)
}

pub fn cancel(tx: &mut Tx, id: JobId) -> Result<Option<Job>> {
    finish(
        tx,
        id,
        JobState::Canceled,
        Some("canceled on request"),
        None,
    )?;
    get(tx, id)
}

pub fn cancel_all(tx: &mut Tx, detail: &str) -> Result<()> {
    let unfinished: Vec<JobId> = tx.all("SELECT id FROM jobs WHERE ended_at IS NULL", &[])?;
    unfinished
        .into_iter()
        .try_for_each(|id| finish(tx, id, JobState::Canceled, Some(detail), None))
}

/// Ends the job unless it has ended, and drops the jobs that ended longest ago.
pub fn finish(
    tx: &mut Tx,
    id: JobId,
    state: JobState,
    detail: Option<&str>,
    model: Option<ModelVersion>,
) -> Result<()> {
    let sql = "UPDATE jobs SET state = $1, detail = $2, model = $3, ended_at = $4 WHERE id = $5 AND ended_at IS NULL";
    tx.execute(sql, params![state.as_str(), detail, model, tx.now(), id])?;
    let sql = "DELETE FROM jobs WHERE ended_at IS NOT NULL AND id NOT IN
               (SELECT id FROM jobs WHERE ended_at IS NOT NULL ORDER BY ended_at DESC, id DESC LIMIT $1)";
    tx.execute(sql, params![ENDED_JOBS_KEPT])
}
