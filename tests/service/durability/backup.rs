//! The way to back up and restore that docs/data-safety.md gives.

use super::*;

#[test]
fn a_copy_of_a_running_service_restores_its_ratings_events_models_and_answers() {
    let app = trained(TestApp::builder());
    app.record("u1", "i8", "purchase");
    refine(&app);
    app.rate("u1", "i7", 5.0);
    app.record("u1", "i9", "view");
    let stored = rows(&app);
    let answer = list(&app);
    let history = jobs(&app);

    let elsewhere = TestApp::builder();
    let copy = elsewhere.folder().join("swarmrec.db");
    let database = rusqlite::Connection::open(app.database_file()).unwrap();
    database.execute("VACUUM INTO ?1", [copy.to_str()]).unwrap();
    drop(database);
    app.rate("after-the-backup", "i7", 5.0);
    app.record("after-the-backup", "i7", "view");

    let restored = elsewhere.start();
    assert_eq!(
        (rows(&restored), list(&restored), jobs(&restored)),
        (stored, answer, history)
    );
    assert_eq!(restored.status()["events"], 2);
    restored.post_empty("/v1/models/1/activate").ok();
    assert_eq!(refine(&restored)["model"], 3);
}

#[test]
fn after_a_clean_stop_the_one_file_holds_everything() {
    let mut app = trained(TestApp::builder());
    app.record("u1", "i8", "purchase");
    app.rate("u1", "i7", 5.0);
    let stored = rows(&app);
    let answer = list(&app);
    app.terminate();
    let restored = TestApp::builder()
        .file("swarmrec.db", std::fs::read(app.database_file()).unwrap())
        .start();
    assert_eq!((rows(&restored), list(&restored)), (stored, answer));
}
