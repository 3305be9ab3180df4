//! Jobs, models, erasure, restarts, kills and a full disk.
