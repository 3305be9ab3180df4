//! A database file that is full, taken or from the future.

use super::*;

#[cfg(target_os = "linux")]
mod full {
    use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};
    use serde_json::json;

    use super::*;

    /// A limit on file size fails writes as a full disk does, and needs no root. `None` lifts it.
    fn limit_files(app: &TestApp, bytes: Option<u64>) {
        let usual = getrlimit(Resource::Fsize);
        let limit = Rlimit {
            current: bytes.or(usual.current),
            ..usual
        };
        prlimit(Pid::from_raw(app.pid() as i32), Resource::Fsize, limit).unwrap();
    }

    #[test]
    fn writes_fail_clearly_reads_go_on_and_all_recovers() {
        let mut app = trained(TestApp::builder());
        let stored = rows(&app);
        let answer = list(&app);
        limit_files(&app, Some(0));
        app.post(
            "/v1/ratings",
            json!({"user": "u1", "item": "lost", "rating": 5}),
        )
        .refused(507, &["disk"]);
        app.post_bytes("/v1/ratings/import", bulk_csv("lost", 1000))
            .refused(507, &["disk"]);
        app.delete("/v1/users/u1").refused(507, &["disk"]);
        assert_eq!((rows(&app), list(&app)), (stored.clone(), answer));
        assert_eq!(app.get("/readyz").status, 200);

        limit_files(&app, None);
        app.rate("ann", "a", 5.0);
        assert_eq!(refine(&app)["model"], 2);
        app.restart();
        let added: Vec<String> = rows(&app).symmetric_difference(&stored).cloned().collect();
        assert!(
            matches!(&added[..], [row] if row.starts_with("ann,a,5")),
            "{added:?}"
        );
    }

    #[test]
    fn an_import_that_fills_the_disk_half_way_stores_nothing() {
        let mut app = TestApp::start();
        app.rate("ann", "a", 5.0);
        limit_files(&app, Some(1_000_000));
        app.post_bytes("/v1/ratings/import", bulk_csv("u", 600_000))
            .refused(507, &["disk"]);
        limit_files(&app, None);
        app.rate("bob", "a", 4.0);
        assert_eq!(app.status()["ratings"], 2);
        app.restart();
        assert_eq!(app.status()["ratings"], 2);
    }

    #[test]
    fn a_model_that_does_not_fit_fails_its_job_only() {
        let mut app = slow_trainer();
        app.terminate();
        let app = app.to_builder().set("training.time_limit", 0.1).start();
        // Room for the job's own small commits, but not for a model of two megabytes.
        limit_files(&app, Some(500_000));
        let id = start_job(&app, "/v1/train?factors=128");
        app.wait_for_log("the model could not be stored");
        limit_files(&app, None);
        let job = ended(&app, id);
        assert_eq!(job["state"], "failed");
        assert!(job["detail"].as_str().unwrap().contains("disk"), "{job}");
        assert_eq!(ended(&app, start_job(&app, QUICK_TRAINING))["model"], 1);
    }
}

#[test]
fn a_second_service_on_the_same_file_is_refused() {
    let app = TestApp::start();
    app.rate("ann", "a", 5.0);
    let output = app.to_builder().refused();
    assert!(output.contains("another swarmrec is using"), "{output}");
    app.rate("bob", "a", 4.0);
    assert_eq!(app.status()["ratings"], 2);
}

#[test]
fn a_database_from_a_newer_version_is_refused_and_left_untouched() {
    let mut app = TestApp::start();
    app.rate("ann", "a", 5.0);
    app.terminate();
    let database = rusqlite::Connection::open(app.database_file()).unwrap();
    database.pragma_update(None, "user_version", 1000).unwrap();
    drop(database);
    let before = std::fs::read(app.database_file()).unwrap();

    let output = app.to_builder().refused();
    assert!(output.contains("newer swarmrec"), "{output}");
    assert!(
        std::fs::read(app.database_file()).unwrap() == before,
        "the file was changed"
    );
}

#[test]
fn a_file_that_is_no_database_is_refused_and_left_untouched() {
    let ratings = Planted::default().csv();
    let builder = TestApp::builder().file("swarmrec.db", &ratings);
    let output = builder.clone().refused();
    assert!(output.contains("not a swarmrec database"), "{output}");
    assert_eq!(
        std::fs::read_to_string(builder.folder().join("swarmrec.db")).unwrap(),
        ratings
    );
}
