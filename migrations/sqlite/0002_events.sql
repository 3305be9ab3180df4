ALTER TABLE state ADD next_type_key INTEGER NOT NULL DEFAULT 0;

-- The time that the last write gave to undated ratings. It only grows, even if the clock steps back.
ALTER TABLE state ADD last_stamp INTEGER NOT NULL DEFAULT 0;
UPDATE state SET last_stamp = COALESCE((SELECT max(written_at) FROM changes), folded_time, 0);

-- Always equal to folded_seq. PostgreSQL's schema says why.
ALTER TABLE state ADD events_folded_seq INTEGER NOT NULL DEFAULT 0;
UPDATE state SET events_folded_seq = folded_seq;

CREATE TABLE event_types (key INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE) STRICT;

-- Each user's events, in parts of a bounded size. No event is in two of them.
CREATE TABLE event_histories (
    user_key INTEGER NOT NULL,
    part     INTEGER NOT NULL,
    oldest   INTEGER NOT NULL,
    newest   INTEGER NOT NULL,
    events   BLOB NOT NULL,
    PRIMARY KEY (user_key, part)
) STRICT, WITHOUT ROWID;
CREATE INDEX events_by_age ON event_histories (oldest);

-- The files that `serve --import` has stored, so that no later start stores them again.
CREATE TABLE imported_files (seq INTEGER PRIMARY KEY, digest TEXT NOT NULL UNIQUE) STRICT;
