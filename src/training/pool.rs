//! The threads that train.

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

pub struct Pool(ThreadPool);

impl Pool {
    /// Threads that yield to requests.
    pub fn new(threads: usize) -> Result<Pool, ThreadPoolBuildError> {
        builder(threads)
            .start_handler(|_| lower_priority())
            .build()
            .map(Pool)
    }

    /// Threads of normal priority, for a process that does nothing but train.
    pub fn foreground(threads: usize) -> Result<Pool, ThreadPoolBuildError> {
        builder(threads).build().map(Pool)
    }

    pub fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }
}

fn builder(threads: usize) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(|number| format!("train-{number}"))
}

/// Has the calling thread yield to requests, for good.
///
/// Only Linux gives each thread a priority of its own. Everything works without it, so failure is no error.
pub fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 10);
}
