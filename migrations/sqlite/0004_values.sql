-- Always equal to folded_seq. PostgreSQL's schema says why.
ALTER TABLE state ADD values_folded_seq INTEGER NOT NULL DEFAULT 0;
UPDATE state SET values_folded_seq = folded_seq;

-- The values of the part's events, each with a copy of its event, or NULL if none has one.
ALTER TABLE event_histories ADD event_values BLOB;

-- Deleted types whose events are still in the histories from next_user_key on.
CREATE TABLE removed_types (type_key INTEGER PRIMARY KEY, next_user_key INTEGER NOT NULL DEFAULT 0) STRICT;
