-- Replicas of formats 1 and 2 keep running while this is applied, and afterwards.

ALTER TABLE state ADD catalogue_folded_seq BIGINT NOT NULL DEFAULT 0;
UPDATE state SET catalogue_folded_seq = folded_seq;

-- A replica of format 2 would drop the properties, groups, aliases and patches from the feed that it folds.
-- This refuses its attempts.
ALTER TABLE state ADD CONSTRAINT only_upgraded_replicas_fold_the_catalogue CHECK (catalogue_folded_seq = folded_seq);
