//! The running system: the snapshot, the write path, the change follower and the trainer task.
