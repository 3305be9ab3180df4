//! Ratings that are not on the scale that they seem to be on.

use serde_json::{Value, json};

use super::shop::{self, GENRES, count_of, list, stars};
use crate::app::{Client, TestApp};

/// The shop with each row's value changed, or the row dropped. `change` gets the row's number, its user and its stars.
fn shop_with(change: impl Fn(usize, &str, f64) -> Option<f64>) -> TestApp {
    let rewrite = |(number, line): (usize, &str)| {
        let (pair, stars) = line.rsplit_once(',')?;
        Some(format!(
            "{pair},{}\n",
            change(number, pair.split_once(',')?.0, stars.parse().ok()?)?
        ))
    };
    let app = TestApp::start();
    app.import(format!(
        "user,item,rating\n{}",
        shop::ratings()
            .lines()
            .enumerate()
            .filter_map(rewrite)
            .collect::<String>()
    ));
    app
}

#[track_caller]
fn assert_fans_get_their_genre(app: &Client) {
    for (genre, fan) in GENRES
        .iter()
        .flat_map(|genre| (0..10).map(move |fan| (genre, fan)))
    {
        let items = app.list_for(&format!("{genre}-fan-{fan}"), "");
        assert!(count_of(genre, &items) >= 9, "{genre}-fan-{fan}: {items:?}");
    }
}

fn warnings(app: &Client) -> String {
    app.status()["warnings"].to_string()
}

#[test]
fn a_stray_value_changes_nothing_for_anybody_else() {
    let answers = |app: &Client| -> Vec<Value> {
        let paths = [
            "/v1/popular",
            "/v1/users/jazz-fan-1/recommendations",
            "/v1/predictions?user=jazz-fan-1&item=crime-19",
            "/v1/items/crime-19/similar",
        ];
        let visitor = app.post(
            "/v1/recommendations",
            json!({"ratings": stars(1.0, &["jazz-0"])}),
        );
        paths
            .map(|path| app.get(path).ok())
            .into_iter()
            .chain([visitor.ok(), app.status()["scale"].clone()])
            .collect()
    };
    let [plain, spoiled] = [(); 2].map(|()| shop_with(|_, _, stars| Some(stars)));
    assert_eq!(warnings(&plain), "[]");
    for (user, stray) in [("a", -99.0), ("b", 45.0), ("c", 964_982_703.0)] {
        spoiled.rate(user, "crime-19", stray);
        assert!(
            warnings(&spoiled).contains(&stray.to_string()),
            "{}",
            warnings(&spoiled)
        );
    }
    answers(&spoiled)
        .into_iter()
        .zip(answers(&plain))
        .for_each(|(one, other)| assert_eq!(one, other));
    assert_eq!(
        spoiled.train()["validation_rmse"],
        plain.train()["validation_rmse"]
    );
    answers(&spoiled)
        .into_iter()
        .zip(answers(&plain))
        .for_each(|(one, other)| assert_eq!(one, other));

    assert!(
        spoiled
            .get("/v1/ratings/export")
            .text()
            .contains("\nb,crime-19,45,")
    );
    for user in ["a", "b", "c"] {
        spoiled.rate(user, "crime-19", 4.0);
    }
    assert_eq!(warnings(&spoiled), "[]");
}

#[test]
fn counts_are_all_interest() {
    let quantities: [fn(usize) -> f64; 2] = [
        |row| if row == 5 { 2.0 } else { 1.0 },
        |row| {
            (1.0 / (0.002 + (row * 37 % 500) as f64 / 500.0))
                .floor()
                .max(1.0)
        },
    ];
    for quantity in quantities {
        let app = shop_with(|row, _, stars| (stars >= 4.0).then(|| quantity(row)));
        app.train();
        assert_fans_get_their_genre(&app);
        assert!(warnings(&app).contains("counts"), "{}", warnings(&app));
    }
}

#[test]
fn four_stars_are_no_dislike_where_nobody_has_given_fewer() {
    let app = shop_with(|_, _, stars| (stars >= 4.0).then_some(stars));
    app.train();
    assert_eq!(
        count_of(
            "jazz",
            &list(&app, json!({"ratings": stars(4.0, &["jazz-0", "jazz-1"])}))
        ),
        10
    );
}

#[test]
fn zeros_that_mean_not_rated_show_interest_and_make_no_low_rating_a_like() {
    let app = shop_with(|row, _, stars| {
        Some(if stars >= 4.0 && row % 5 < 3 {
            0.0
        } else {
            2.0 * stars - (row % 2) as f64
        })
    });
    app.train();
    assert!(warnings(&app).contains("not rated"), "{}", warnings(&app));
    assert_fans_get_their_genre(&app);
    assert_eq!(
        count_of(
            "jazz",
            &list(&app, json!({"ratings": stars(1.0, &["jazz-0", "jazz-1"])}))
        ),
        0
    );
    assert_eq!(app.status()["scale"], json!({"min": 1.0, "max": 10.0}));
}

#[test]
fn a_rating_in_the_request_replaces_a_stored_zero_that_means_not_rated() {
    let app = shop_with(|row, _, stars| Some(if row % 5 < 3 { 0.0 } else { 2.0 * stars }));
    app.train();
    app.rate("ada", "jazz-0", 0.0);
    assert!(warnings(&app).contains("not rated"), "{}", warnings(&app));
    let reasons_after = |rating: f64| -> Vec<Value> {
        let request =
            json!({"user": "ada", "ratings": stars(rating, &["jazz-0"]), "explain": true});
        let reply = app.post("/v1/recommendations", request).ok();
        let entries = reply["items"].as_array().unwrap().iter();
        entries
            .flat_map(|entry| entry["because"].as_array().unwrap())
            .filter(|reason| reason["item"] == "jazz-0")
            .map(|reason| reason["rating"].clone())
            .collect()
    };
    assert_eq!(reasons_after(2.0), [] as [Value; 0]);
    let liked = reasons_after(10.0);
    assert!(
        !liked.is_empty() && liked.iter().all(|rating| rating == 10.0),
        "{liked:?}"
    );
}

#[test]
fn users_who_stay_on_five_points_keep_their_lists_when_others_move_to_ten() {
    let has_moved = |user: &str| !user.ends_with(['0', '1', '2', '3']);
    let app = shop_with(|_, user, stars| Some(if has_moved(user) { 2.0 * stars } else { stars }));
    app.train();
    assert_fans_get_their_genre(&app);
    assert!(warnings(&app).contains("two scales"), "{}", warnings(&app));
}
