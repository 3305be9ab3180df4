//! Several replicas on one server: starting together, refusals, and a replica that pauses.

use std::pin::pin;

use futures_util::future::join_all;
use tokio_postgres::NoTls;

use super::fixture::{Fixture, rate, server};
use super::postgres::PASSWORD;
use crate::store::database::Access;
use crate::store::{StoreError, open};

async fn refusal(url: &str) -> StoreError {
    let error = open(url).await.err().expect("a refusal");
    assert!(!error.to_string().contains(PASSWORD), "{error}");
    error
}

/// The first try may use up its time in waiting.
async fn write_within_three_tries(store: &Fixture) -> u64 {
    for _ in 0..2 {
        match store.write(vec![rate("ann", "x", 1.0, 0)]).await {
            Ok(seq) => return seq,
            Err(error) => assert!(matches!(error, StoreError::Unavailable(_)), "{error}"),
        }
    }
    store.put(rate("ann", "x", 1.0, 0)).await
}

#[tokio::test]
#[ignore = "needs PostgreSQL: run scripts/test"]
async fn replicas_that_start_together_migrate_once() {
    let server = server();
    let database = server.create_database();
    let url = server.url(&database);
    for store in join_all((0..6).map(|_| open(&url))).await {
        store.unwrap().write(vec![rate("ann", "x", 1.0, 0)]).await.unwrap();
    }
    assert_eq!(server.sql(&database, "SELECT seq, version FROM state, swarmrec_schema"), "6|1");
}

#[tokio::test]
#[ignore = "needs PostgreSQL: run scripts/test"]
async fn each_refusal_has_its_own_kind() {
    let server = server();
    let (newer, foreign) = (server.create_database(), server.create_database());
    open(&server.url(&newer)).await.unwrap();
    server.sql(&newer, "UPDATE swarmrec_schema SET version = 99");
    assert_eq!(refusal(&server.url(&newer)).await, StoreError::NewerSchema { found: 99, known: 1 });

    server.sql(&foreign, "CREATE TABLE users (name text)");
    assert!(matches!(refusal(&server.url(&foreign)).await, StoreError::Foreign(_)));
    assert_eq!(server.sql(&foreign, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"), "users");

    let wrong_password = server.url(&newer).replace(PASSWORD, &format!("{PASSWORD}-not"));
    for url in [wrong_password, server.url("missing"), server.url(&newer) + "?sslmode=require"] {
        assert!(matches!(refusal(&url).await, StoreError::Misconfigured(_)), "{url}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL: run scripts/test"]
async fn a_replica_that_pauses_between_statements_loses_its_turn() {
    let store = Fixture::postgres().await;
    let (has_turn, turn) = tokio::sync::oneshot::channel();
    let (wake, woken) = std::sync::mpsc::channel();
    let database = store.database.clone();
    let paused = std::thread::spawn(move || {
        database.transact(Access::Write, |tx| {
            tx.execute("UPDATE state SET seq = 1000", &[])?;
            has_turn.send(()).unwrap();
            woken.recv().map_err(|_| StoreError::Failed("the test has ended".into()))
        })
    });
    turn.await.unwrap();
    assert_eq!(write_within_three_tries(&store).await, 1);
    wake.send(()).unwrap();
    assert!(matches!(paused.join().unwrap(), Err(StoreError::Unavailable(_))));
}

#[tokio::test]
#[ignore = "needs PostgreSQL: run scripts/test"]
async fn a_replica_that_pauses_within_a_statement_is_evicted() {
    let store = Fixture::postgres().await;
    let (paused, connection) = tokio_postgres::connect(&store.url, NoTls).await.unwrap();
    tokio::spawn(connection);
    paused.batch_execute("BEGIN; SELECT pg_advisory_xact_lock(x'7377726d'::bigint)").await.unwrap();
    let _unfinished = pin!(paused.copy_in::<_, bytes::Bytes>("COPY chunks FROM STDIN").await.unwrap());
    assert_eq!(write_within_three_tries(&store).await, 1);
}
