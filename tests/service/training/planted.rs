//! Planted low-rank data, recovered through the HTTP API.

use std::collections::HashSet;

use serde_json::{Value, json};

use crate::app::{Planted, TestApp};

const PLANTED: Planted = Planted {
    users: 200,
    items: 80,
    per_user: 35,
    rank: 3,
    noise: 0.2,
    seed: 4,
};

/// The RMSE against the noiseless truth, over every pair that was not rated.
fn error_on_unseen_pairs(app: &TestApp) -> f64 {
    let rated: HashSet<_> = PLANTED
        .ratings()
        .into_iter()
        .map(|row| (row.user, row.item))
        .collect();
    let unseen: Vec<(usize, usize)> = (0..PLANTED.users)
        .flat_map(|user| (0..PLANTED.items).map(move |item| (user, item)))
        .filter(|(user, item)| !rated.contains(&(format!("u{user}"), format!("i{item}"))))
        .collect();
    let pairs: Vec<Value> = unseen
        .iter()
        .map(|(u, i)| json!({"user": format!("u{u}"), "item": format!("i{i}")}))
        .collect();
    let reply = app.post("/v1/predictions", json!({"pairs": pairs})).ok();
    let errors = (reply["predictions"].as_array().unwrap().iter().zip(&unseen)).map(
        |(prediction, &(user, item))| {
            prediction["rating"].as_f64().unwrap() - PLANTED.truth(user, item)
        },
    );
    (errors.map(|error| error * error).sum::<f64>() / unseen.len() as f64).sqrt()
}

fn stages(job: &Value) -> Vec<&str> {
    job["stages"]
        .as_array()
        .unwrap()
        .iter()
        .map(|stage| stage["name"].as_str().unwrap())
        .collect()
}

#[test]
fn the_default_training_recovers_the_truth_to_within_the_noise() {
    let app = TestApp::start();
    app.import(PLANTED.csv());
    assert!(error_on_unseen_pairs(&app) > 0.7);
    let job = app.train();
    assert_eq!(stages(&job), ["plfa", "adhpl", "ranker"]);
    let rmse = |stage: usize| job["stages"][stage]["validation_rmse"].as_f64().unwrap();
    assert!(rmse(1) < rmse(0), "{job}");
    let error = error_on_unseen_pairs(&app);
    assert!(error < PLANTED.noise, "{error}");

    let job = app.post_empty("/v1/refine?epochs=3&wait=true").ok();
    assert_eq!(
        (stages(&job)[0], job["history"].as_array().unwrap().len()),
        ("adhpl", 3)
    );
    assert!(error_on_unseen_pairs(&app) < 1.02 * error);
}

#[test]
fn a_request_or_a_setting_chooses_the_algorithm() {
    let app = TestApp::builder()
        .set("training.algorithm", "hpl")
        .set("training.factors", 4)
        .start();
    app.import(Planted::default().csv());
    assert_eq!(stages(&app.train())[..2], ["plfa", "hpl"]);
    let job = app
        .post_empty("/v1/train?algorithm=adam&factors=3&wait=true")
        .ok();
    assert_eq!(stages(&job)[0], "adam");
    assert_eq!(job["quality"]["factors"], 3);

    let job = app
        .post_empty("/v1/train?algorithm=adhpl&factors=auto&force=true&wait=true")
        .ok();
    let chosen = job["quality"]["factors"].as_u64().unwrap();
    assert!(
        job["factors"].is_null() && [2, 6, 14].contains(&chosen),
        "{job}"
    );
}
