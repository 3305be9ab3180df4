//! What training produces and serving reads.
