-- Replicas of earlier formats keep running while this is applied, and afterwards.

ALTER TABLE state
    ADD vectors_folded_seq BIGINT NOT NULL DEFAULT 0,
    -- How many numbers the last vector that was written has, and where that write starts in the feed.
    ADD vector_length BIGINT NOT NULL DEFAULT 0,
    ADD vectors_written_seq BIGINT NOT NULL DEFAULT 0;
UPDATE state SET vectors_folded_seq = folded_seq;

-- An older replica would drop the vectors and the users' properties from the feed that it folds. This refuses its attempts.
ALTER TABLE state ADD CONSTRAINT only_upgraded_replicas_fold_the_vectors CHECK (vectors_folded_seq = folded_seq);

-- Each number is a little-endian 32-bit float. They lie apart from the entry, so that a new price does not rewrite them.
CREATE TABLE item_vectors (item_key BIGINT PRIMARY KEY, numbers BYTEA NOT NULL);
ALTER TABLE item_vectors ALTER numbers SET STORAGE EXTERNAL;
ALTER TABLE item_vectors ALTER numbers SET STATISTICS 0;

CREATE TABLE user_properties (user_key BIGINT PRIMARY KEY, properties TEXT NOT NULL);
-- The planner's statistics would keep samples of what an erased user had.
ALTER TABLE user_properties ALTER properties SET STATISTICS 0;

-- An older replica would take a user who has only properties for unused, and forget them. It forgets nobody while a blob
-- is loose, so this one never expires. No real blob has the number 0, and upgraded replicas pass over it.
INSERT INTO loose_blobs (blob_id, expires_at) VALUES (0, 9223372036854775807);
