//! Filters, boosts and variety.

use serde_json::json;

use super::shop::{count_of, list, sorted};
use super::site::{self, PER_GENRE, session};

fn numbers(items: &[String]) -> Vec<usize> {
    items
        .iter()
        .map(|item| item.rsplit_once('-').unwrap().1.parse().unwrap())
        .collect()
}

#[test]
fn filters_and_boosts_work_on_every_kind_of_list() {
    let app = site::trained();
    for path in [
        "/v1/users/jazz-fan-1/recommendations",
        "/v1/items/jazz-1/similar",
        "/v1/popular",
    ] {
        let items = |query: &str| app.get(&format!("{path}?{query}")).items();
        assert_eq!(
            sorted(items("tag=space&tag=sale&tag=used&tag_match=all")),
            ["space-14", "space-29", "space-44", "space-59"],
            "{path}"
        );
        assert_eq!(items("tag=space&tag=unknown&tag_match=all"), [""; 0]);
        let without = items("exclude_tag=jazz&exclude_tag=used&n=1000");
        assert!(
            without.len() == 3 * PER_GENRE * 2 / 3
                && numbers(&without).iter().all(|number| number % 3 != 2),
            "{path}"
        );

        let on_sale = |query: &str| {
            numbers(&items(query))
                .iter()
                .filter(|&number| number % 5 == 4)
                .count()
        };
        assert!(
            on_sale("boost=sale:3") > on_sale("") && on_sale("boost=sale:0.01") == 0,
            "{path}"
        );
        assert_eq!(count_of("travel", &items("boost=travel:1e9")), 10, "{path}");
        assert_eq!(items("boost=sale:1&boost=unknown:5"), items(""), "{path}");
    }
    let body = json!({"tags": ["space", "sale"], "tag_match": "all", "exclude_tags": ["used"], "boosts": ["a:b:2"], "n": 100});
    assert_eq!(list(&app, body).len(), 8);
    for boost in ["sale", "sale:0", "sale:-1", "sale:NaN", ":2"] {
        app.get(&format!("/v1/popular?boost={boost}"))
            .refused(422, &["boost", "TAG:FACTOR"]);
    }
}

#[test]
fn diversity_mixes_a_list_and_no_option_makes_pages_overlap() {
    let app = site::trained();
    let events = session(&["space-1", "jazz-1", "jazz-2", "jazz-3"]);
    let jazz = |diversity: f64| {
        count_of(
            "jazz",
            &list(&app, json!({"events": events, "diversity": diversity})),
        )
    };
    assert!(
        jazz(0.7) <= jazz(0.0) - 2,
        "{} against {}",
        jazz(0.7),
        jazz(0.0)
    );
    app.get("/v1/users/ada/recommendations?diversity=1.5")
        .refused(422, &["diversity"]);

    for options in [
        "diversity=0.7",
        "boost=sale:4&boost=used:0.1",
        "seen=include&diversity=1&exclude_tag=sale",
    ] {
        let whole = app.list_for("jazz-fan-1", &format!("?n=1000&{options}"));
        let pages = (0..whole.len()).step_by(17).flat_map(|offset| {
            app.list_for("jazz-fan-1", &format!("?n=17&offset={offset}&{options}"))
        });
        assert_eq!(pages.collect::<Vec<_>>(), whole, "{options}");
    }
}
