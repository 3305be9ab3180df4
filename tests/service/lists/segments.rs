//! How users' properties and a request's context change the order of lists.

use std::fmt::Write;

use serde_json::json;

use super::shop::GENRES;
use super::site;
use crate::app::{Client, TestApp};

const LISTS: [&str; 5] = [
    "/v1/popular?n=10",
    "/v1/popular?period=all",
    "/v1/popular?type=view",
    "/v1/users/nobody/recommendations?n=10",
    "/v1/users/newcomer/recommendations?n=10",
];

/// Every fan gets an address of their own and a shoe size. With `regions`, each genre's fans live in a region of its name.
fn site_with_properties(regions: bool) -> TestApp {
    let mut csv = String::from("user,email,shoe,region\n");
    for (fan, genre) in (0..100).flat_map(|fan| GENRES.map(|genre| (fan, genre))) {
        let region = if regions { genre } else { "" };
        writeln!(
            csv,
            "{genre}-fan-{fan},{genre}{fan}@example.com,{},{region}",
            38 + fan % 5
        )
        .unwrap();
    }
    let app = TestApp::start();
    app.post_bytes("/v1/items/import", site::catalogue()).ok();
    app.import_events(site::log());
    app.post_bytes("/v1/users/import", csv).ok();
    app
}

fn of_genre(app: &Client, path: &str, genre: &str) -> usize {
    app.get(path)
        .items()
        .iter()
        .filter(|id| id.starts_with(genre))
        .count()
}

#[test]
fn a_stranger_gets_what_their_segment_chooses() {
    let mut app = site_with_properties(true);
    assert_eq!(
        app.train()["quality"]["context_properties"],
        json!(["region"])
    );
    app.restart_in_place();
    let [own, other, ..] = GENRES;
    app.patch(
        "/v1/users/newcomer",
        json!({"properties": {"region": other}}),
    )
    .ok();
    for list in LISTS {
        assert!(of_genre(&app, list, own) <= 5, "{list}");
        assert!(
            of_genre(&app, &format!("{list}&context=region:{own}"), own) >= 8,
            "{list}"
        );
    }
    assert!(
        of_genre(&app, LISTS[4], other) >= 8,
        "a stored property counts as a context does"
    );

    let page = |query: &str| {
        app.get(&format!("/v1/popular?context=region:{own}&{query}"))
            .items()
    };
    assert_eq!(
        [page("n=25"), page("n=200&offset=25")].concat(),
        page("n=225")
    );
}

#[test]
fn a_useless_property_changes_no_list() {
    let (app, plain) = (site_with_properties(false), site::trained());
    assert_eq!(app.train()["quality"]["context_properties"], json!([]));
    let personal = format!("/v1/users/{}-fan-1/recommendations?n=10", GENRES[0]);
    for list in LISTS.into_iter().chain([&*personal]) {
        assert_eq!(
            app.get(&format!("{list}&context=shoe:40")).ok(),
            plain.get(list).ok(),
            "{list}"
        );
    }
}

#[test]
fn no_context_tells_what_one_person_is_or_chose() {
    let app = site_with_properties(true);
    app.train();
    let [own, other, ..] = GENRES;
    let plain = app.get("/v1/popular").ok();
    assert_eq!(
        app.get(&format!("/v1/popular?context=email:{own}1@example.com"))
            .ok(),
        plain
    );

    // Whoever knows that only one person has viewed an item learns nothing of them from its score.
    app.record(&format!("{own}-fan-1"), "rare", "view");
    let score = |region: &str| {
        app.get(&format!(
            "/v1/popular?period=all&filter=id=rare&context=region:{region}"
        ))
        .ok()["items"][0]["score"]
            .clone()
    };
    assert!(score(own).is_number());
    assert_eq!(score(own), score(other));
}
