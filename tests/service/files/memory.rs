//! Imports that do not fit in memory.

use super::{IMPORT, gzip};
use crate::app::TestApp;

/// Ratings whose users all have a long id of their own.
fn long_ids(count: usize) -> String {
    let filler = "x".repeat(190);
    (0..count)
        .map(|user| format!("{user}{filler},1,4\n"))
        .collect()
}

/// Leaves the running service this much more address space.
#[cfg(target_os = "linux")]
fn leave_room(app: &TestApp, bytes: u64) {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};

    let pages = std::fs::read_to_string(format!("/proc/{}/statm", app.pid())).unwrap();
    let pages: u64 = pages.split(' ').next().unwrap().parse().unwrap();
    let limit = Some(pages * 4096 + bytes);
    let limits = Rlimit {
        current: limit,
        maximum: limit,
    };
    prlimit(Pid::from_raw(app.pid() as i32), Resource::As, limits).unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn an_import_past_the_limit_of_the_process_is_refused_and_the_service_goes_on() {
    // One heap for all threads, so that the room does not depend on how many have run.
    let app = TestApp::builder().env("MALLOC_ARENA_MAX", 1).start();
    leave_room(&app, 100 << 20);
    let ratings = long_ids(60_000);
    let catalogue = format!("id,title\n{}", ratings.replace(",1,4", ",Title"));
    for (route, file) in [(IMPORT, ratings), ("/v1/items/import", catalogue)] {
        app.post_bytes(route, file)
            .refused(413, &["does not fit in memory", "address space"]);
    }
    assert_eq!(app.import(long_ids(10_000))["accepted"], 10_000);
    assert_eq!(app.status()["ratings"], 10_000);
}

#[test]
fn a_small_archive_is_refused_before_it_takes_much_memory() {
    let app = TestApp::start();
    let tags: Vec<String> = (0..100).map(|tag| tag.to_string()).collect();
    let rows: String = (0..50)
        .map(|item| format!("{item},{}\n", tags.join("|")))
        .collect();
    let file = [gzip(b"id,tags\n"), gzip(rows.as_bytes()).repeat(2000)].concat();
    app.post_bytes("/v1/items/import", file)
        .refused(413, &["20 times its size in memory"]);
    assert_eq!(app.status()["items"], 0);
}
