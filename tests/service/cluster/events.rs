//! Values, deleted types and expiring impressions on several replicas.

use serde_json::json;

use super::rig::Cluster;
use crate::app::{TestApp, eventually, swarmrec};

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn replicas_and_a_copy_agree_on_values_deleted_types_and_expired_impressions() {
    let cluster = Cluster::new().start_with(2, |replica| {
        replica.set("database.feed_retention_seconds", 0)
    });
    let [a, b] = &cluster.replicas[..] else {
        unreachable!()
    };
    let event = |user, kind, value| json!({"user": user, "item": "mug", "type": kind, "timestamp": 1000, "value": value});
    let events = [
        event("cookie", "purchase", 0.1),
        event("ada", "junk", 2.0),
        event("ada", "impression", 3.0),
    ];
    a.post("/v1/events", json!(events)).ok();
    b.post("/v1/events", event("cookie", "purchase", 9.0)).ok();
    b.post("/v1/users/ada/merge", json!({"from": "cookie"}))
        .ok();
    a.delete("/v1/event-types/junk").ok();

    let cluster = cluster.start_with(1, |replica| replica.set("events.shown_keep_days", 1));
    let export = |app: &TestApp| app.get("/v1/events/export?values=true").text();
    let expected = "user,item,type,timestamp,value\nada,mug,purchase,1970-01-01T00:16:40Z,0.1\n";
    for replica in &cluster.replicas {
        eventually("the replica to agree", || export(replica) == expected);
    }
    eventually("the table to hold one event and one value", || {
        cluster.sql("SELECT length(events), length(event_values) FROM event_histories") == "16|24"
    });

    let elsewhere = TestApp::builder();
    let file = format!(
        "sqlite://{}",
        elsewhere.folder().join("swarmrec.db").display()
    );
    let url = cluster
        .postgres
        .url(&cluster.sql("SELECT current_database()"));
    let copied = swarmrec()
        .args(["copy-database", &url, &file])
        .output()
        .unwrap();
    assert!(copied.status.success(), "{copied:?}");
    assert_eq!(export(&elsewhere.start()), expected);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn the_schema_stops_a_replica_of_format_3_from_folding_the_feed() {
    let cluster = Cluster::new().start(1);
    let outcome = cluster.sql(
        "CREATE TEMPORARY TABLE outcome (refusal TEXT);
         DO $$ BEGIN
             UPDATE state SET folded_seq = 9, events_folded_seq = 9, catalogue_folded_seq = 9;
         EXCEPTION WHEN check_violation THEN INSERT INTO outcome VALUES (SQLERRM);
         END $$;
         SELECT refusal FROM outcome",
    );
    assert!(outcome.contains("only_upgraded_replicas_fold"), "{outcome}");
}
