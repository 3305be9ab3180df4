//! Why the service could not do something. Each message names the cause and the fix.

use crate::store::{JobId, ModelVersion, Seq, StoreError};

pub type Result<T, E = ServiceError> = std::result::Result<T, E>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum ServiceError {
    #[error("the service is still loading its data; try again shortly")]
    Loading,
    #[error("this replica is shutting down; the job is kept, so ask for its state again")]
    Draining,
    #[error(
        "this replica is at seq {seq} and did not reach min_seq {min_seq} in time; try again shortly"
    )]
    Behind { min_seq: Seq, seq: Seq },
    #[error(
        "the change is stored, but this replica cannot show it yet, and repeating it is harmless: {0}"
    )]
    Unconfirmed(StoreError),
    #[error("there is no job {0}; GET /v1/jobs lists those that are kept")]
    NoSuchJob(JobId),
    #[error("there is no model {0}; GET /v1/models lists those that are kept")]
    NoSuchModel(ModelVersion),
    #[error(
        "the stored model {version} cannot be read ({cause}); choose another one, or train again"
    )]
    DamagedModel {
        version: ModelVersion,
        cause: String,
    },
    #[error("model {0} was trained without ratings, so it has no rating factors to export")]
    NoRatingModel(ModelVersion),
    #[error(
        "the id {0:?} is a placeholder that stands for many people, so a merge would mix one customer's history with \
         everybody's; send each visitor's own id, or if this is one person, take it out of events.placeholder_ids"
    )]
    MergesPlaceholder(String),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("swarmrec has a bug, please report it: {0}")]
    Internal(String),
}
