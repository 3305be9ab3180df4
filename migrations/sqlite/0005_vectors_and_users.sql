-- Always equal to folded_seq. PostgreSQL's schema says why.
ALTER TABLE state ADD vectors_folded_seq INTEGER NOT NULL DEFAULT 0;
UPDATE state SET vectors_folded_seq = folded_seq;

-- How many numbers the last vector that was written has, and where that write starts in the feed.
ALTER TABLE state ADD vector_length INTEGER NOT NULL DEFAULT 0;
ALTER TABLE state ADD vectors_written_seq INTEGER NOT NULL DEFAULT 0;

-- Each number is a little-endian 32-bit float. They lie apart from the entry, so that a new price does not rewrite them.
CREATE TABLE item_vectors (item_key INTEGER PRIMARY KEY, numbers BLOB NOT NULL) STRICT;

CREATE TABLE user_properties (user_key INTEGER PRIMARY KEY, properties TEXT NOT NULL) STRICT;
