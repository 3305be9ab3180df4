//! Why the store could not do something. No message holds a password.

use crate::data::{MAX_TYPES, PlacementError, WrongLength};

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum StoreError {
    /// The only kind that passes by itself, so the only one worth a retry at start.
    #[error("the database is unavailable ({0}); try again shortly")]
    Unavailable(String),
    #[error(
        "the database could not write to its disk ({0}); free some space, and writes resume by themselves"
    )]
    DiskFull(String),
    #[error(
        "another swarmrec is using {0}; stop it, choose another file, or use PostgreSQL to run replicas"
    )]
    InUse(String),
    #[error(
        "the database was written by a newer swarmrec (schema {found}; this version knows up to {known}) \
         and was left untouched; upgrade swarmrec"
    )]
    NewerSchema { found: i64, known: i64 },
    #[error(
        "{0} is not a swarmrec database and was left untouched; give swarmrec a database of its own"
    )]
    Foreign(String),
    /// A bad URL, path, password, permission or certificate.
    #[error("cannot open the database: {0}")]
    Misconfigured(String),
    #[error("the database is damaged ({0}); restore it from a backup")]
    Damaged(String),
    #[error(
        "the feed of changes has a record of kind {0}, which this version does not know; upgrade swarmrec"
    )]
    UnknownRecord(u8),
    #[error(
        "the type {0:?} would be one too many, since {MAX_TYPES} may be in use; choose one that GET /v1/status lists, \
         or make room by deleting one with DELETE /v1/event-types/{{type}}"
    )]
    TooManyTypes(String),
    #[error(transparent)]
    VectorLength(#[from] WrongLength),
    #[error(transparent)]
    Placement(#[from] PlacementError),
    #[error("another replica has taken over training")]
    LeaseLost,
    #[error("the database refused an operation: {0}")]
    Failed(String),
}

impl StoreError {
    pub fn waited_too_long() -> StoreError {
        StoreError::Unavailable("the write waited too long for its turn".into())
    }
}
