//! Items that nobody has chosen yet.

use serde_json::{Value, json};

use super::shop::{self, GENRES, list};
use super::site::{self, session};
use crate::app::{Client, TestApp};

fn add_one_of_each_genre(app: &Client) {
    for genre in GENRES {
        app.put(
            &format!("/v1/items/new-{genre}"),
            json!({"title": "Just arrived", "tags": [genre, "new"]}),
        )
        .ok();
    }
}

#[track_caller]
fn assert_each_fan_gets_their_own(app: &Client) {
    for genre in GENRES {
        let fan = format!("{genre}-fan-2");
        let own = format!("new-{genre}");
        let items = app.list_for(&fan, "");
        assert_eq!(
            items
                .iter()
                .filter(|item| item.starts_with("new-"))
                .collect::<Vec<_>>(),
            [&own],
            "{items:?}"
        );
        assert_eq!(app.list_for(&fan, "?tag=new")[0], own);
    }
}

#[test]
fn a_new_item_reaches_those_who_like_its_tags_and_its_first_events_do_not_erase_that() {
    for app in [site::trained(), shop::trained()] {
        add_one_of_each_genre(&app);
        assert_each_fan_gets_their_own(&app);
        let entry = &app
            .get("/v1/users/jazz-fan-2/recommendations?tag=new&explain=true")
            .ok()["items"][0];
        assert_eq!(entry["because"][0]["tag"], "jazz", "{entry}");
        assert!(
            !app.get("/v1/popular")
                .items()
                .iter()
                .any(|item| item.starts_with("new-"))
        );

        app.record("passer-by", "new-jazz", "view");
        app.record("crime-fan-9", "new-space", "view");
        assert_each_fan_gets_their_own(&app);
        app.train();
        assert_each_fan_gets_their_own(&app);
    }
}

#[test]
fn a_new_items_predicted_rating_follows_its_tags_and_then_its_ratings() {
    let app = shop::trained();
    add_one_of_each_genre(&app);
    let gap = || {
        let [own, other] = ["jazz-fan-1", "crime-fan-1"]
            .map(|user| app.predict(user, "new-jazz")["rating"].as_f64().unwrap());
        (own - other, own)
    };
    let (by_tags, own) = gap();
    assert!(by_tags > 1.5, "{by_tags}");
    app.rate("passer-by", "new-jazz", 1.0);
    assert!(gap().0 > 1.5 && gap().1 < own, "{:?}", gap());
    app.train();
    assert!(gap().0 > 0.7, "{:?}", gap());
}

#[test]
fn titles_without_spaces_are_read_too() {
    let app = TestApp::start();
    let words = ["推理小说", "爵士音乐", "太空探索", "เที่ยวทะเล"];
    for (genre, word) in GENRES.iter().zip(words) {
        let items: Value = (0..site::PER_GENRE).map(|item| json!({"item": format!("{genre}-{item}"), "title": format!("第{item}卷{word}精选")})).collect();
        app.post("/v1/items/import", items).ok();
    }
    app.import_events(site::log());
    app.train();
    for (genre, word) in GENRES.iter().zip(words) {
        app.put(
            &format!("/v1/items/new-{genre}"),
            json!({"title": format!("最新{word}"), "tags": ["new"]}),
        )
        .ok();
    }
    for genre in GENRES {
        assert_eq!(
            list(
                &app,
                json!({"events": session(&[&format!("{genre}-3")]), "tags": ["new"]})
            )[0],
            format!("new-{genre}")
        );
    }
}
