-- Replicas of earlier formats keep running while this is applied, and afterwards.

ALTER TABLE state
    ADD lists_folded_seq BIGINT NOT NULL DEFAULT 0,
    -- The position of the last change to a placement or an experiment.
    ADD placements_seq BIGINT NOT NULL DEFAULT 0,
    -- The position of the newest row that has been deleted from departed_users.
    ADD departures_swept_seq BIGINT NOT NULL DEFAULT 0;
UPDATE state SET lists_folded_seq = folded_seq;

-- An older replica would drop the events' lists from the feed that it folds. This refuses its attempts.
ALTER TABLE state ADD CONSTRAINT only_upgraded_replicas_fold_the_lists CHECK (lists_folded_seq = folded_seq);

-- The lists of the part's events, kept in the same way as event_values.
ALTER TABLE event_histories ADD event_lists BYTEA;
ALTER TABLE event_histories ALTER event_lists SET STORAGE EXTERNAL;
ALTER TABLE event_histories ALTER event_lists SET STATISTICS 0;

-- The key is a hash of the name. The definition is JSON, and NULL once the placement is deleted.
CREATE TABLE placements (key BIGINT PRIMARY KEY, name TEXT NOT NULL, definition TEXT, is_generated BIGINT NOT NULL);

-- The key is the position at which the experiment started, and the experiment is JSON.
CREATE TABLE experiments (key BIGINT PRIMARY KEY, name TEXT NOT NULL, experiment TEXT NOT NULL, is_running BIGINT NOT NULL);

-- Who is in which variant. first_list is NULL where a merge has handed a variant on, and no list is known so far.
CREATE TABLE assignments (
    user_key       BIGINT NOT NULL,
    experiment_key BIGINT NOT NULL,
    variant        BIGINT NOT NULL,
    first_list     BIGINT,
    PRIMARY KEY (user_key, experiment_key)
);
CREATE INDEX assignments_by_experiment ON assignments (experiment_key, user_key);

-- Experiments that have ended, and still have assignments.
CREATE TABLE ended_experiments (experiment_key BIGINT PRIMARY KEY);

-- The erasures and merges of the last minute, while an experiment runs. src/store/departures.rs says why.
CREATE TABLE departed_users (
    id_hash    BIGINT NOT NULL,
    seq        BIGINT NOT NULL,
    heir_key   BIGINT,
    written_at BIGINT NOT NULL,
    PRIMARY KEY (id_hash, seq)
);
CREATE INDEX departures_by_heir ON departed_users (heir_key);
CREATE INDEX departures_by_age ON departed_users (written_at);
-- The planner's statistics would keep samples of the hashes for longer than the rows last.
ALTER TABLE departed_users ALTER id_hash SET STATISTICS 0;

-- How many lists one process has served on one day: in all, and for each placement. Days count from 1970.
CREATE TABLE list_counts (
    day    BIGINT NOT NULL,
    run    BIGINT NOT NULL,
    total  BIGINT NOT NULL,
    counts BYTEA NOT NULL,
    PRIMARY KEY (day, run)
);
