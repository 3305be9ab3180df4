-- Times are microseconds since 1970 UTC. src/store/change.rs defines the binary columns.

CREATE TABLE swarmrec_schema (version BIGINT NOT NULL);
INSERT INTO swarmrec_schema VALUES (0);

-- One row. Counters only grow, so no key, job id or model version is ever reused.
CREATE TABLE state (
    singleton     BIGINT PRIMARY KEY CHECK (singleton = 1),
    seq           BIGINT NOT NULL DEFAULT 0,
    folded_seq    BIGINT NOT NULL DEFAULT 0, -- the feed holds every change after this one
    folded_time   BIGINT,                    -- when the change at folded_seq was written
    next_user_key BIGINT NOT NULL DEFAULT 0,
    next_item_key BIGINT NOT NULL DEFAULT 0,
    last_blob     BIGINT NOT NULL DEFAULT 0,
    last_job      BIGINT NOT NULL DEFAULT 0,
    last_model    BIGINT NOT NULL DEFAULT 0,
    active_model  BIGINT,
    held          BIGINT NOT NULL DEFAULT 0  -- 1 from a rollback until an operator starts a job
);
INSERT INTO state (singleton) VALUES (1);

-- One row. The term grows with each change of trainer.
CREATE TABLE lease (
    singleton  BIGINT PRIMARY KEY CHECK (singleton = 1),
    term       BIGINT NOT NULL DEFAULT 0,
    holder     TEXT,
    expires_at BIGINT NOT NULL DEFAULT 0
);
INSERT INTO lease (singleton) VALUES (1);

-- The only tables that hold ids. Everything else knows users and items by key.
CREATE TABLE users (key BIGINT PRIMARY KEY, id TEXT COLLATE "C" NOT NULL UNIQUE);
CREATE TABLE items (key BIGINT PRIMARY KEY, id TEXT COLLATE "C" NOT NULL UNIQUE);

-- The feed. A row holds its changes itself, or points to a chunk of an import.
CREATE TABLE changes (
    seq        BIGINT PRIMARY KEY,
    written_at BIGINT NOT NULL,
    bytes      BYTEA,
    blob_id    BIGINT,
    part       BIGINT,
    CHECK ((bytes IS NULL) = (blob_id IS NOT NULL AND part IS NOT NULL))
);

-- What the feed is folded into.
CREATE TABLE histories (user_key BIGINT PRIMARY KEY, ratings BYTEA NOT NULL);
CREATE TABLE catalogue (item_key BIGINT PRIMARY KEY, details TEXT NOT NULL);

-- Deleted items whose ratings are still in the histories from next_user_key on.
CREATE TABLE removed_items (item_key BIGINT PRIMARY KEY, next_user_key BIGINT NOT NULL DEFAULT 0);

-- Imports and models, in pieces.
CREATE TABLE chunks (
    blob_id BIGINT NOT NULL,
    part    BIGINT NOT NULL,
    bytes   BYTEA NOT NULL,
    PRIMARY KEY (blob_id, part)
);

-- Blobs that nothing refers to, yet or any more. Their chunks are deleted once they expire.
CREATE TABLE loose_blobs (blob_id BIGINT PRIMARY KEY, expires_at BIGINT NOT NULL);

CREATE TABLE jobs (
    id         BIGINT PRIMARY KEY,
    request    TEXT NOT NULL,
    state      TEXT NOT NULL,
    model      BIGINT,
    progress   TEXT NOT NULL DEFAULT 'null',
    detail     TEXT,
    attempts   BIGINT NOT NULL DEFAULT 0,
    created_at BIGINT NOT NULL,
    started_at BIGINT,
    ended_at   BIGINT
);

CREATE TABLE models (
    version    BIGINT PRIMARY KEY,
    job_id     BIGINT NOT NULL,
    summary    TEXT NOT NULL,
    size       BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    blob_id    BIGINT NOT NULL
);

-- PostgreSQL's default compression is slow enough to hold up an import.
ALTER TABLE changes ALTER bytes SET STORAGE EXTERNAL;
ALTER TABLE chunks ALTER bytes SET STORAGE EXTERNAL;
ALTER TABLE histories ALTER ratings SET STORAGE EXTERNAL;

-- ANALYZE would copy sample ids into the planner's statistics, where erasure does not reach.
ALTER TABLE users ALTER id SET STATISTICS 0;
ALTER TABLE histories ALTER ratings SET STATISTICS 0;
ALTER TABLE changes ALTER bytes SET STATISTICS 0;
