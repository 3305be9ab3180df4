-- Replicas of earlier formats keep running while this is applied, and afterwards.

ALTER TABLE state ADD values_folded_seq BIGINT NOT NULL DEFAULT 0;
UPDATE state SET values_folded_seq = folded_seq;

-- A replica of format 3 would drop the events' values from the feed that it folds. This refuses its attempts.
ALTER TABLE state ADD CONSTRAINT only_upgraded_replicas_fold_the_values CHECK (values_folded_seq = folded_seq);

-- The values of the part's events, or NULL if none has one. Each value stands with a copy of its event, because an
-- older replica may take events out of a part without knowing of this column.
ALTER TABLE event_histories ADD event_values BYTEA;
ALTER TABLE event_histories ALTER event_values SET STORAGE EXTERNAL;
ALTER TABLE event_histories ALTER event_values SET STATISTICS 0;

-- Deleted types whose events are still in the histories from next_user_key on.
CREATE TABLE removed_types (type_key BIGINT PRIMARY KEY, next_user_key BIGINT NOT NULL DEFAULT 0);
