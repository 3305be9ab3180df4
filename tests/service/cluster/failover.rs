//! A primary and a standby in one URL.

use serde_json::json;

use super::rig::{Attempt, Postgres, Relay};
use crate::app::{TestApp, eventually};

fn url(ports: [u16; 2], query: &str) -> String {
    let hosts = ports.map(|port| format!("127.0.0.1:{port}")).join(",");
    format!("postgres://app:{{password}}@{hosts}/db0?{query}")
}

#[test]
#[ignore = "needs PostgreSQL: run scripts/test"]
fn replicas_pass_a_hung_host_and_follow_a_promotion() {
    let primary = Postgres::start();
    TestApp::builder()
        .database(&primary.url(&primary.create_database()))
        .start();
    let standby = primary.standby();

    for (wanted, ports, server) in [
        ("primary", [standby.port, primary.port], &primary),
        ("read-write", [standby.port, primary.port], &primary),
        ("standby", [primary.port, standby.port], &standby),
        ("read-only", [primary.port, standby.port], &standby),
        ("prefer-standby", [primary.port, standby.port], &standby),
        ("prefer-standby", [primary.port, primary.port], &primary),
    ] {
        let text = url(ports, &format!("target_session_attrs={wanted}"));
        let attempt = Attempt::new(&primary, &text, "");
        assert_eq!(attempt.psql("SHOW port"), Ok(server.port.to_string()));
        let rating = json!({"user": "ann", "item": "i0", "rating": 1});
        let status = attempt
            .swarmrec()
            .start()
            .post("/v1/ratings", rating)
            .status;
        let expected = if server.port == primary.port {
            200
        } else {
            503
        };
        assert_eq!(status, expected, "{wanted}");
    }

    // The first is not told which kind to look for, and finds the standby first. The second gives each host
    // more time than a write waits.
    let link = Relay::to(primary.port);
    let urls = [
        url([standby.port, link.port], ""),
        url(
            [link.port, standby.port],
            "target_session_attrs=primary&connect_timeout=5",
        ),
    ];
    let replicas = urls.map(|url| Attempt::new(&primary, &url, "").swarmrec().start());
    let seq = replicas[0].rate("ann", "i1", 5.0).to_string();
    eventually("the standby to have it", || {
        standby.sql("db0", "SELECT seq FROM state") == seq
    });

    link.silence();
    standby.promote();
    let late = Attempt::new(&primary, &url([link.port, standby.port], ""), "");
    late.swarmrec().start().rate("bob", "i1", 4.0);
    for (user, replica) in replicas.iter().enumerate() {
        let rating = json!({"user": user, "item": "i1", "rating": 3});
        eventually("writes to come back", || {
            replica.post("/v1/ratings", rating.clone()).status == 200
        });
    }
    for replica in &replicas {
        eventually("every write to show", || replica.status()["ratings"] == 5);
    }
}
