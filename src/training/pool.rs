//! The threads that train, and do other long work.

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

    /// Threads that get next to no time while requests keep every core busy.
    pub fn for_spare_time(threads: usize) -> Result<Pool, ThreadPoolBuildError> {
        builder(threads)
            .thread_name(|number| format!("spare-{number}"))
            .start_handler(|_| set_niceness(19))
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
pub fn lower_priority() {
    set_niceness(10);
}

/// Only Linux gives each thread a priority of its own. Everything works without it, so failure is no error.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn set_niceness(niceness: i32) {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), niceness);
}
