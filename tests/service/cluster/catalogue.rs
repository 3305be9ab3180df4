//! Properties, variants and aliases on several replicas.

use serde_json::json;

use super::rig::Cluster;
use crate::app::{Planted, eventually};

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn replicas_share_patches_groups_and_an_alias_that_is_used_at_once() {
    // Neither replica would look at the feed by itself during this test.
    let cluster = Cluster::new().start_with(2, |replica| {
        replica
            .set("database.poll_seconds", 30)
            .set("database.feed_retention_seconds", 0)
    });
    let [a, b] = &cluster.replicas[..] else {
        unreachable!()
    };
    a.import(Planted::default().csv());
    let entry = |number| json!({"item": format!("i{number}"), "group": number / 3, "properties": {"price": number}});
    b.patch("/v1/items", (0..30).map(entry).collect()).ok();
    a.patch(
        "/v1/items/i1",
        json!({"aliases": ["sku"], "properties": {"stock": {"DE": 1}}}),
    )
    .ok();
    b.record("ann", "sku", "purchase");
    let seq = &b
        .patch("/v1/items/sku", json!({"properties": {"stock": {"FR": 2}}}))
        .ok()["seq"];
    eventually("the feed to be folded", || {
        cluster.sql("SELECT 1 FROM changes").is_empty()
    });

    let answers = |replica: &crate::app::TestApp| {
        let paths = [
            "items/sku?",
            "properties?",
            "popular?filter=price<20&fields=*&",
            "items/i7/similar?",
        ];
        paths.map(|path| replica.get(&format!("/v1/{path}min_seq={seq}")).ok())
    };
    let expected = answers(b);
    assert_eq!(
        expected[0]["properties"],
        json!({"price": 1, "stock": {"DE": 1, "FR": 2}})
    );
    assert_eq!(
        [&expected[0]["item"], &expected[0]["events"]],
        [&json!("i1"), &json!(1)]
    );
    assert_eq!(expected[2]["items"].as_array().unwrap().len(), 7);
    let cluster = cluster.start(1);
    for replica in &cluster.replicas {
        assert_eq!(answers(replica), expected);
    }
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn the_schema_stops_a_replica_of_format_2_from_folding_the_feed() {
    let cluster = Cluster::new().start(1);
    let outcome = cluster.sql(
        "CREATE TEMPORARY TABLE outcome (refusal TEXT);
         DO $$ BEGIN
             UPDATE state SET folded_seq = folded_seq + 1, events_folded_seq = folded_seq + 1;
         EXCEPTION WHEN check_violation THEN INSERT INTO outcome VALUES (SQLERRM);
         END $$;
         SELECT refusal FROM outcome",
    );
    assert!(
        outcome.contains("only_upgraded_replicas_fold_the_catalogue"),
        "{outcome}"
    );
}
