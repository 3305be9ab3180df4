-- Times are microseconds since 1970 UTC. src/store/change.rs defines the binary columns.

-- One row. Counters only grow, so no key, job id or model version is ever reused.
CREATE TABLE state (
    singleton     INTEGER PRIMARY KEY CHECK (singleton = 1),
    seq           INTEGER NOT NULL DEFAULT 0,
    folded_seq    INTEGER NOT NULL DEFAULT 0, -- the feed holds every change after this one
    folded_time   INTEGER,                    -- when the change at folded_seq was written
    next_user_key INTEGER NOT NULL DEFAULT 0,
    next_item_key INTEGER NOT NULL DEFAULT 0,
    last_blob     INTEGER NOT NULL DEFAULT 0,
    last_job      INTEGER NOT NULL DEFAULT 0,
    last_model    INTEGER NOT NULL DEFAULT 0,
    active_model  INTEGER,
    held          INTEGER NOT NULL DEFAULT 0  -- 1 from a rollback until an operator starts a job
) STRICT;
INSERT INTO state (singleton) VALUES (1);

-- One row. The term grows with each change of trainer.
CREATE TABLE lease (
    singleton  INTEGER PRIMARY KEY CHECK (singleton = 1),
    term       INTEGER NOT NULL DEFAULT 0,
    holder     TEXT,
    expires_at INTEGER NOT NULL DEFAULT 0
) STRICT;
INSERT INTO lease (singleton) VALUES (1);

-- The only tables that hold ids. Everything else knows users and items by key.
CREATE TABLE users (key INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE) STRICT;
CREATE TABLE items (key INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE) STRICT;

-- The feed. A row holds its changes itself, or points to a chunk of an import.
CREATE TABLE changes (
    seq        INTEGER PRIMARY KEY,
    written_at INTEGER NOT NULL,
    bytes      BLOB,
    blob_id    INTEGER,
    part       INTEGER,
    CHECK ((bytes IS NULL) = (blob_id IS NOT NULL AND part IS NOT NULL))
) STRICT;

-- What the feed is folded into.
CREATE TABLE histories (user_key INTEGER PRIMARY KEY, ratings BLOB NOT NULL) STRICT;
CREATE TABLE catalogue (item_key INTEGER PRIMARY KEY, details TEXT NOT NULL) STRICT;

-- Deleted items whose ratings are still in the histories from next_user_key on.
CREATE TABLE removed_items (item_key INTEGER PRIMARY KEY, next_user_key INTEGER NOT NULL DEFAULT 0) STRICT;

-- Imports and models, in pieces.
CREATE TABLE chunks (
    blob_id INTEGER NOT NULL,
    part    INTEGER NOT NULL,
    bytes   BLOB NOT NULL,
    PRIMARY KEY (blob_id, part)
) STRICT;

-- Blobs that nothing refers to, yet or any more. Their chunks are deleted once they expire.
CREATE TABLE loose_blobs (blob_id INTEGER PRIMARY KEY, expires_at INTEGER NOT NULL) STRICT;

CREATE TABLE jobs (
    id         INTEGER PRIMARY KEY,
    request    TEXT NOT NULL,
    state      TEXT NOT NULL,
    model      INTEGER,
    progress   TEXT NOT NULL DEFAULT 'null',
    detail     TEXT,
    attempts   INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER NOT NULL,
    started_at INTEGER,
    ended_at   INTEGER
) STRICT;

CREATE TABLE models (
    version    INTEGER PRIMARY KEY,
    job_id     INTEGER NOT NULL,
    summary    TEXT NOT NULL,
    size       INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    blob_id    INTEGER NOT NULL
) STRICT;
