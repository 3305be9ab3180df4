//! The check of a new model's lists against the served one's.

use std::fmt::Write;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;

use crate::app::TestApp;

const GENRES: usize = 100;
const PER_GENRE: usize = 20;
const COLLECTORS: usize = 2 * GENRES;

#[test]
fn a_model_whose_lists_have_collapsed_is_rejected_unless_forced() {
    // Only the collectors show what belongs together: the others choose two items each.
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut log = String::from("user,item\n");
    for user in 0..COLLECTORS + 1500 {
        let picks = if user < COLLECTORS { PER_GENRE } else { 2 };
        for item in sample(&mut random, PER_GENRE, picks) {
            writeln!(log, "{user},{}", user % GENRES * PER_GENRE + item).unwrap();
        }
    }
    let app = TestApp::start();
    app.import_events(log);
    app.train();
    let served = app.post_empty("/v1/train?wait=true").ok();
    assert_eq!(served["state"], "published", "an equal model is no worse");

    for collector in 0..COLLECTORS {
        app.delete(&format!("/v1/users/{collector}")).ok();
    }
    let job = app.post_empty("/v1/train?wait=true").ok();
    assert_eq!(job["state"], "rejected", "{job}");
    assert!(job["detail"].as_str().unwrap().contains("NDCG@10"), "{job}");
    assert_eq!(app.status()["model"], served["model"]);

    let forced = app.post_empty("/v1/train?wait=true&force=true").ok();
    assert_eq!(forced["state"], "published", "{forced}");
}
