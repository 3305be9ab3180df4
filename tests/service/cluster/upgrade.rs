//! Databases that another version has written to.

use super::rig::{Cluster, Postgres};
use crate::app::{TestApp, eventually};
use crate::durability::upgrade::{FORMAT_1, FORMAT_2, FORMAT_2_UNTIMED, Fixture};

fn assert_upgrades(fixture: &Fixture) {
    let postgres = Postgres::start();
    let database = postgres.create_database();
    let url = postgres.url(&database);
    let dump = String::from_utf8(fixture.file("postgres.sql")).unwrap();
    postgres.sandbox.write("dump.sql", &dump);
    postgres.sandbox.run(
        "psql",
        &["-Xq", "-v", "ON_ERROR_STOP=1", "-f", "dump.sql", &url],
    );
    fixture.assert_upgrades("postgres", TestApp::builder().database(&url), |sql| {
        !postgres.sql(&database, sql).is_empty()
    });
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_database_of_format_1_opens_whole_and_takes_events() {
    assert_upgrades(&FORMAT_1);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_database_of_format_2_opens_whole_and_gives_the_same_lists() {
    assert_upgrades(&FORMAT_2);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn a_database_of_format_2_without_times_opens_whole_and_gives_the_same_lists() {
    assert_upgrades(&FORMAT_2_UNTIMED);
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn replicas_that_meet_a_record_from_a_later_version_say_so_and_turn_unready() {
    let cluster = Cluster::new().start(2);
    let seq = cluster.replicas[0].record("ann", "mug", "view");
    cluster.replicas[1]
        .get(&format!("/v1/status?min_seq={seq}"))
        .ok();
    // Of the kind 200, wrapped as src/store/change.rs wraps every new kind.
    cluster.sql(
        "UPDATE state SET seq = seq + 1;
         INSERT INTO changes (seq, written_at, bytes)
         SELECT seq, last_stamp, decode('03ffffffff09000000 c80000000000000000', 'hex') FROM state",
    );
    for replica in &cluster.replicas {
        eventually("the replica to turn unready", || {
            replica.get("/readyz").status == 503
        });
        replica
            .get("/readyz")
            .refused(503, &["kind 200", "upgrade"]);
        replica.wait_for_log("kind 200");
        assert_eq!(replica.status()["seq"], seq, "it went past the record");
    }
}
