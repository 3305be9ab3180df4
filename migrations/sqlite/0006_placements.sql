-- Always equal to folded_seq. PostgreSQL's schema says why.
ALTER TABLE state ADD lists_folded_seq INTEGER NOT NULL DEFAULT 0;
UPDATE state SET lists_folded_seq = folded_seq;

-- The position of the last change to a placement or an experiment.
ALTER TABLE state ADD placements_seq INTEGER NOT NULL DEFAULT 0;
-- The position of the newest row that has been deleted from departed_users.
ALTER TABLE state ADD departures_swept_seq INTEGER NOT NULL DEFAULT 0;

-- The lists of the part's events, kept in the same way as event_values.
ALTER TABLE event_histories ADD event_lists BLOB;

-- The key is a hash of the name. The definition is JSON, and NULL once the placement is deleted.
CREATE TABLE placements (key INTEGER PRIMARY KEY, name TEXT NOT NULL, definition TEXT, is_generated INTEGER NOT NULL) STRICT;

-- The key is the position at which the experiment started, and the experiment is JSON.
CREATE TABLE experiments (key INTEGER PRIMARY KEY, name TEXT NOT NULL, experiment TEXT NOT NULL, is_running INTEGER NOT NULL) STRICT;

-- Who is in which variant. first_list is NULL where a merge has handed a variant on, and no list is known so far.
CREATE TABLE assignments (
    user_key       INTEGER NOT NULL,
    experiment_key INTEGER NOT NULL,
    variant        INTEGER NOT NULL,
    first_list     INTEGER,
    PRIMARY KEY (user_key, experiment_key)
) STRICT, WITHOUT ROWID;
CREATE INDEX assignments_by_experiment ON assignments (experiment_key, user_key);

-- Experiments that have ended, and still have assignments.
CREATE TABLE ended_experiments (experiment_key INTEGER PRIMARY KEY) STRICT;

-- The erasures and merges of the last minute, while an experiment runs. src/store/departures.rs says why.
CREATE TABLE departed_users (
    id_hash    INTEGER NOT NULL,
    seq        INTEGER NOT NULL,
    heir_key   INTEGER,
    written_at INTEGER NOT NULL,
    PRIMARY KEY (id_hash, seq)
) STRICT, WITHOUT ROWID;
CREATE INDEX departures_by_heir ON departed_users (heir_key);
CREATE INDEX departures_by_age ON departed_users (written_at);

-- How many lists one process has served on one day: in all, and for each placement. Days count from 1970.
CREATE TABLE list_counts (
    day    INTEGER NOT NULL,
    run    INTEGER NOT NULL,
    total  INTEGER NOT NULL,
    counts BLOB NOT NULL,
    PRIMARY KEY (day, run)
) STRICT, WITHOUT ROWID;
