-- Always equal to folded_seq. PostgreSQL's schema says why.
ALTER TABLE state ADD catalogue_folded_seq INTEGER NOT NULL DEFAULT 0;
UPDATE state SET catalogue_folded_seq = folded_seq;
