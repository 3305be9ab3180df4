//! Placements, experiments and reports on several replicas.

use std::sync::Barrier;

use serde_json::{Value, json};

use super::rig::Cluster;
use crate::app::{Client, TestApp, eventually, swarmrec};
use crate::durability::placements::{
    figures_of_home, home_for, placements_and_figures, plan, shop, start_experiment,
    users_in_experiment,
};
use crate::events::recount::assert_reports_match_a_recount;

/// Two replicas that both know of a running experiment.
fn with_experiment(poll_seconds: f64) -> Cluster {
    let cluster = Cluster::new().start_with(2, |replica| {
        replica.set("database.poll_seconds", poll_seconds)
    });
    let seq = start_experiment(&cluster.replicas[0]);
    catch_up(&cluster.replicas[1], &json!(seq));
    cluster
}

/// With this, a replica would not look at the feed by itself during a test.
const HARDLY_EVER: f64 = 300.0;
const OFTEN: f64 = 0.02;

fn catch_up(replica: &Client, seq: &Value) {
    replica.get(&format!("/v1/status?min_seq={seq}")).ok();
}

/// Keeps the second replica from storing anything, as if it had lost the database, while the first goes on.
fn hold_up_second_replica(cluster: &Cluster, is_held: bool) {
    cluster.sql(&format!(
        "CREATE OR REPLACE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
             IF {is_held} AND current_setting('application_name') = 'replica1' THEN RAISE cannot_connect_now; END IF;
             RETURN NEW;
         END $$;
         CREATE OR REPLACE TRIGGER hold BEFORE UPDATE ON state FOR EACH ROW EXECUTE FUNCTION hold()"
    ));
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn each_edit_shows_on_the_other_replica_with_min_seq() {
    let cluster = with_experiment(HARDLY_EVER);
    let [a, b] = &cluster.replicas[..] else {
        unreachable!()
    };
    let seq = &a.put("/v1/placements/cart", json!({"list": "none"})).ok()["seq"];
    let list = b
        .get(&format!("/v1/placements/cart/list?min_seq={seq}"))
        .ok();
    assert_eq!(list, a.get("/v1/placements/cart/list").ok());
    let seq = &b
        .post("/v1/experiments/spring/stop", json!({"keep": "b"}))
        .ok()["seq"];
    assert_eq!(
        a.get(&format!("/v1/placements/home?min_seq={seq}")).ok()["list"],
        "personal"
    );
    assert_eq!(a.get("/v1/experiments").ok(), b.get("/v1/experiments").ok());
    let seq = &a.delete("/v1/placements/cart").ok()["seq"];
    b.get(&format!("/v1/placements/cart/list?min_seq={seq}"))
        .problem(404);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn of_two_experiments_that_start_at_once_on_one_placement_one_is_refused() {
    let cluster = with_experiment(HARDLY_EVER);
    let clients = Vec::from_iter(cluster.replicas.iter().map(|replica| replica.client()));
    let mut running = "spring".to_owned();
    for round in 0..5 {
        clients[0]
            .delete(&format!("/v1/experiments/{running}"))
            .ok();
        let barrier = &Barrier::new(2);
        let statuses = std::thread::scope(|scope| {
            let starts = [0, 1].map(|at| {
                let client = &clients[at];
                scope.spawn(move || {
                    barrier.wait();
                    client
                        .put(&format!("/v1/experiments/e{round}-{at}"), plan())
                        .status
                })
            });
            starts.map(|start| start.join().unwrap())
        });
        assert!(matches!(statuses, [200, 409] | [409, 200]), "{statuses:?}");
        running = format!("e{round}-{}", usize::from(statuses[1] == 200));
        for replica in &cluster.replicas {
            assert_eq!(
                replica.get("/v1/placements/home").ok()["experiment"],
                running
            );
        }
    }
    for replica in &cluster.replicas {
        assert!(super::rig::reports(replica, "swarmrec_database_up 1"));
    }
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_user_keeps_their_variant_across_replicas_and_a_merge_that_overtakes_their_first_list() {
    let cluster = with_experiment(OFTEN);
    let [a, b] = &cluster.replicas[..] else {
        unreachable!()
    };
    hold_up_second_replica(&cluster, true);
    let mut variants = Vec::new();
    for number in 0..20 {
        let variant = home_for(b, &format!("cookie{number}"))["variant"].clone();
        if number % 2 == 0 {
            assert_eq!(home_for(a, &format!("cookie{number}"))["variant"], variant);
        }
        for _ in 0..2 {
            let from = json!({"from": format!("cookie{number}")});
            catch_up(
                b,
                &a.post(&format!("/v1/users/u{number}/merge"), from).ok()["seq"],
            );
        }
        if number % 3 == 0 {
            assert_eq!(home_for(b, &format!("u{number}"))["variant"], variant);
        }
        variants.push(variant);
    }
    hold_up_second_replica(&cluster, false);
    for replica in [a, b] {
        eventually("every heir to count", || users_in_experiment(replica) == 20);
        for (number, variant) in variants.iter().enumerate() {
            assert_eq!(
                home_for(replica, &format!("u{number}"))["variant"],
                *variant
            );
        }
    }
    assert_eq!(
        cluster.sql("SELECT id FROM users WHERE id LIKE 'cookie%'"),
        ""
    );
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn an_erasure_that_overtakes_a_first_list_leaves_nothing_that_names_the_user() {
    let cluster = with_experiment(OFTEN);
    let [a, b] = &cluster.replicas[..] else {
        unreachable!()
    };
    hold_up_second_replica(&cluster, true);
    home_for(b, "erase-me");
    a.delete("/v1/users/erase-me").ok();
    home_for(b, "stays");
    hold_up_second_replica(&cluster, false);
    eventually("the later list to be stored", || users_in_experiment(a) > 0);
    assert_eq!(
        cluster.sql("SELECT id FROM users ORDER BY key"),
        "first-customer\nstays"
    );
    assert_eq!(cluster.sql("SELECT count(*) FROM assignments"), "1");
    assert!(!a.logs().contains("erase-me") && !b.logs().contains("erase-me"));

    assert_eq!(cluster.sql("SELECT count(*) FROM departed_users"), "1");
    cluster.sql("UPDATE departed_users SET written_at = written_at - 60000000");
    eventually("the hash of the id to go", || {
        cluster.sql("SELECT 1 FROM departed_users").is_empty()
    });
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn lists_and_pages_go_on_while_postgres_is_down_and_are_counted_afterwards() {
    let cluster = with_experiment(OFTEN);
    let [a, b] = &cluster.replicas[..] else {
        unreachable!()
    };
    shop(b, "early");
    eventually("the other's list to count", || {
        figures_of_home(a) == json!([1, 1, 1, 2.5])
    });

    cluster.postgres.crash();
    for number in 0..10 {
        let user = format!("u{number}");
        let page = b
            .post("/v1/pages", json!({"placements": ["home"], "user": user}))
            .ok();
        assert_eq!(page["lists"][0]["variant"], home_for(a, &user)["variant"]);
    }
    a.put("/v1/placements/cart", json!({"list": "none"}))
        .refused(503, &["database"]);
    assert_eq!(figures_of_home(a), json!([11, 1, 1, 2.5]));
    assert!(a.get("/v1/reports").ok()["warnings"].is_array());
    let failures = [
        "storing the counts of lists failed",
        "storing who is in an experiment failed",
    ];
    for replica in [a, b] {
        failures
            .iter()
            .for_each(|failure| replica.wait_for_log(failure));
        assert_eq!(replica.get("/readyz").status, 200);
    }

    cluster.postgres.resume();
    for replica in [a, b] {
        eventually("all lists and users to count", || {
            figures_of_home(replica) == json!([21, 1, 1, 2.5]) && users_in_experiment(replica) == 11
        });
        assert_eq!(
            failures.map(|failure| replica.logs().matches(failure).count()),
            [1, 1]
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_rolling_restart_loses_no_count_and_a_copy_has_everything() {
    let mut cluster = with_experiment(OFTEN);
    for (at, replica) in cluster.replicas.iter_mut().enumerate() {
        (0..5).for_each(|user| shop(replica, &format!("u{at}-{user}")));
        assert!(replica.terminate().success());
        replica.restart();
    }
    let last = &cluster.replicas[1];
    assert_eq!(
        (figures_of_home(last), users_in_experiment(last)),
        (json!([10, 10, 10, 25.0]), 10)
    );

    let copy = |from: &str, to: &str| {
        let copied = swarmrec()
            .args(["copy-database", from, to])
            .output()
            .unwrap();
        assert!(copied.status.success(), "{copied:?}");
    };
    let single = TestApp::builder();
    let file = format!("sqlite://{}/swarmrec.db", single.folder().display());
    let other_server = cluster.postgres.url(&cluster.postgres.create_database());
    copy(
        &cluster
            .postgres
            .url(&cluster.sql("SELECT current_database()")),
        &file,
    );
    copy(&file, &other_server);
    for builder in [single, TestApp::builder().database(&other_server)] {
        assert_eq!(
            placements_and_figures(&builder.start()),
            placements_and_figures(last)
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn the_report_matches_a_recount_on_every_replica() {
    let mut cluster = Cluster::new().start_with(3, |replica| {
        replica.set("database.feed_retention_seconds", 0)
    });
    let mut replicas = std::mem::take(&mut cluster.replicas);
    assert_reports_match_a_recount(&mut replicas, 4, || {
        cluster.sql("SELECT 1 FROM changes").is_empty()
    });
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn the_schema_stops_a_replica_that_knows_no_lists_from_folding_the_feed() {
    let cluster = Cluster::new().start(1);
    let outcome = cluster.sql(
        "CREATE TEMPORARY TABLE outcome (refusal TEXT);
         DO $$ BEGIN
             UPDATE state SET folded_seq = 9, events_folded_seq = 9, catalogue_folded_seq = 9,
                 values_folded_seq = 9, vectors_folded_seq = 9;
         EXCEPTION WHEN check_violation THEN INSERT INTO outcome VALUES (SQLERRM);
         END $$;
         SELECT refusal FROM outcome",
    );
    assert!(
        outcome.contains("only_upgraded_replicas_fold_the_lists"),
        "{outcome}"
    );
}
