-- Replicas of format 1 keep running while this is applied, and afterwards.

ALTER TABLE state
    ADD next_type_key BIGINT NOT NULL DEFAULT 0,
    -- The time that the last write gave to undated ratings. It only grows, even if the clock steps back.
    ADD last_stamp BIGINT NOT NULL DEFAULT 0,
    ADD events_folded_seq BIGINT NOT NULL DEFAULT 0;
UPDATE state SET events_folded_seq = folded_seq,
    last_stamp = COALESCE((SELECT max(written_at) FROM changes), folded_time, 0);

-- A replica of format 1 would drop the events from the feed that it folds. This refuses its attempts.
ALTER TABLE state ADD CONSTRAINT only_upgraded_replicas_fold_the_feed CHECK (events_folded_seq = folded_seq);

CREATE TABLE event_types (key BIGINT PRIMARY KEY, id TEXT COLLATE "C" NOT NULL UNIQUE);

-- Each user's events, in parts of a bounded size. No event is in two of them.
CREATE TABLE event_histories (
    user_key BIGINT NOT NULL,
    part     BIGINT NOT NULL,
    oldest   BIGINT NOT NULL,
    newest   BIGINT NOT NULL,
    events   BYTEA NOT NULL,
    PRIMARY KEY (user_key, part)
);
CREATE INDEX events_by_age ON event_histories (oldest);
ALTER TABLE event_histories ALTER events SET STORAGE EXTERNAL;
ALTER TABLE event_histories ALTER events SET STATISTICS 0;

-- The files that `serve --import` has stored, so that no later start stores them again.
CREATE TABLE imported_files (seq BIGINT PRIMARY KEY, digest TEXT NOT NULL UNIQUE);
