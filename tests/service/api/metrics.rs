//! `/metrics`.

use std::collections::HashMap;

use crate::app::{Planted, TestApp, eventually};

fn scrape(app: &TestApp) -> HashMap<String, f64> {
    let reply = app.get("/metrics");
    assert!(
        reply
            .header("content-type")
            .unwrap()
            .starts_with("application/openmetrics-text")
    );
    let page = reply.text();
    assert!(page.ends_with("# EOF\n"));
    let samples = page
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.rsplit_once(' ').unwrap());
    samples
        .map(|(name, value)| {
            (
                name.strip_prefix("swarmrec_").unwrap().into(),
                value.parse().unwrap(),
            )
        })
        .collect()
}

#[test]
fn requests_are_counted_by_route_and_never_by_id() {
    let app = TestApp::start();
    for user in ["ada", "bob"] {
        app.get(&format!("/v1/users/{user}/ratings")).ok();
        app.get(&format!("/{user}")).problem(404);
        app.request(user, "/livez").send().problem(405);
    }
    let metrics = scrape(&app);
    let route = r#"method="GET",route="/v1/users/{user}/ratings""#;
    assert_eq!(
        metrics[&format!(r#"http_requests_total{{{route},status="200"}}"#)],
        2.0
    );
    assert_eq!(
        metrics[&format!("http_request_duration_seconds_count{{{route}}}")],
        2.0
    );
    assert_eq!(
        metrics[r#"http_requests_total{method="other",route="other",status="404"}"#],
        2.0
    );
    assert!(metrics.keys().all(|name| !name.contains("bob")));
}

#[test]
fn the_data_the_model_and_the_jobs_show() {
    let app = TestApp::start();
    let before = scrape(&app);
    assert_eq!(
        [before["ratings"], before["model_version"], before["ready"]],
        [0.0, 0.0, 1.0]
    );
    assert!(
        !before.contains_key("model_age_seconds") && !before.contains_key("model_validation_rmse")
    );

    app.import(Planted::default().csv());
    let job = app.train();
    let is_counted =
        |metrics: &HashMap<String, f64>| metrics[r#"jobs_total{state="published"}"#] == 1.0;
    let after = eventually("the job to be counted", || {
        Some(scrape(&app)).filter(is_counted)
    });
    assert_eq!(
        [after["ratings"], after["users"], after["items"]],
        [3000.0, 120.0, 60.0]
    );
    assert_eq!(
        [
            after["model_version"],
            after["trainer"],
            after["database_up"]
        ],
        [1.0; 3]
    );
    assert_eq!(
        job["quality"]["validation_rmse"],
        after["model_validation_rmse"]
    );
    assert!(after.contains_key("model_age_seconds") && after.contains_key("replica_lag_seconds"));
}
