//! The file: who may open it, what stays in it, and a disk that fills up.

use std::path::Path;
use std::time::Duration;

use rusqlite::Connection;
use tempfile::TempDir;

use super::fixture::{Fixture, batch, rate};
use crate::store::copy::TABLES;
use crate::store::{StoreError, Write, open};

async fn refusal(path: &Path) -> StoreError {
    open(&format!("sqlite://{}", path.display()))
        .await
        .err()
        .expect("a refusal")
}

fn path_of(store: &Fixture) -> &Path {
    Path::new(store.url.strip_prefix("sqlite://").unwrap())
}

#[tokio::test]
async fn a_second_store_is_refused_under_any_name() {
    let store = Fixture::sqlite().await;
    let link = path_of(&store).with_file_name("link.db");
    std::os::unix::fs::symlink(path_of(&store), &link).unwrap();
    assert!(matches!(refusal(&link).await, StoreError::InUse(_)));
    assert_eq!(store.put(rate("ann", "x", 1.0, 0)).await, 1);
}

#[tokio::test]
async fn newer_and_foreign_files_are_refused_untouched() {
    let folder = TempDir::new().unwrap();
    let [newer, foreign, text] = ["newer", "foreign", "text"].map(|name| folder.path().join(name));
    drop(
        open(&format!("sqlite://{}", newer.display()))
            .await
            .unwrap(),
    );
    Connection::open(&newer)
        .unwrap()
        .execute_batch("PRAGMA user_version = 99")
        .unwrap();
    Connection::open(&foreign)
        .unwrap()
        .execute_batch("CREATE TABLE orders (id)")
        .unwrap();
    std::fs::write(&text, "user,item,rating\nann,x,5\n").unwrap();

    for (path, cause) in [
        (newer, "newer swarmrec"),
        (foreign, "not a swarmrec"),
        (text, "not a swarmrec"),
    ] {
        let before = std::fs::read(&path).unwrap();
        let message = refusal(&path).await.to_string();
        assert!(message.contains(cause), "{message}");
        assert!(std::fs::read(&path).unwrap() == before, "{path:?} changed");
    }
}

#[tokio::test]
async fn a_path_that_cannot_be_a_database_is_named() {
    let folder = TempDir::new().unwrap();
    for path in [folder.path().join("missing/store.db"), folder.path().into()] {
        let error = refusal(&path).await;
        assert!(
            matches!(&error, StoreError::Misconfigured(cause) if cause.contains(path.to_str().unwrap()))
        );
    }
}

#[tokio::test]
async fn copying_knows_every_table() {
    let names = TABLES.map(|(table, ..)| format!("'{table}'")).join(",");
    let others = format!(
        "SELECT count(*) FROM sqlite_schema WHERE type = 'table' AND name NOT IN ({names})"
    );
    assert_eq!(Fixture::sqlite().await.number(&others), 0);
}

#[tokio::test]
async fn a_restart_gets_the_lease_at_once() {
    let store = Fixture::sqlite().await;
    let hour = Duration::from_secs(3600);
    store.take_lease("killed", hour).await.unwrap().unwrap();
    assert!(
        store
            .reopen()
            .await
            .take_lease("restarted", hour)
            .await
            .unwrap()
            .is_some()
    );
}

#[tokio::test]
async fn an_erased_id_is_in_no_file_when_the_write_returns() {
    let store = Fixture::sqlite().await;
    let on_disk = || {
        let files = std::fs::read_dir(path_of(&store).parent().unwrap()).unwrap();
        let mut contents = files.map(|file| std::fs::read(file.unwrap().path()).unwrap());
        contents.any(|bytes| memchr::memmem::find(&bytes, b"forget-me").is_some())
    };
    // Enough ids around it that the pages that hold it are split many times.
    for round in 0..40 {
        let users: Vec<String> = (0..100)
            .map(|user| format!("forget-{}{user}-{round}", ["a", "z"][user % 2]))
            .collect();
        store
            .put(Write::Rate(batch(
                &users
                    .iter()
                    .map(|user| (&**user, "x", 1.0, 0))
                    .collect::<Vec<_>>(),
            )))
            .await;
        store
            .put(rate(&format!("forget-me-{round}"), "x", 1.0, 0))
            .await;
    }
    assert!(on_disk());
    store
        .write(
            (0..40)
                .map(|round| Write::EraseUser(format!("forget-me-{round}")))
                .collect(),
        )
        .await
        .unwrap();
    assert!(!on_disk());
}

#[tokio::test]
async fn a_full_disk_stores_nothing_and_writes_come_back() {
    let store = Fixture::sqlite().await;
    store.put(rate("ann", "x", 1.0, 0)).await;
    let users: Vec<String> = (0..1_000).map(|user| user.to_string()).collect();
    let large = Write::Rate(batch(
        &users
            .iter()
            .map(|user| (&**user, "x", 1.0, 0))
            .collect::<Vec<_>>(),
    ));

    store.execute("PRAGMA max_page_count = 1");
    assert!(matches!(
        store.write(vec![large.clone()]).await,
        Err(StoreError::DiskFull(_))
    ));
    assert_eq!(store.load().await.dataset.rating_count(), 1);

    store.execute("PRAGMA max_page_count = 100000");
    store.put(large).await;
    assert_eq!(store.load().await.dataset.rating_count(), 1_001);
}
