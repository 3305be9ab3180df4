//! Which items a list holds.

use serde_json::{Value, json};

use super::shop::{
    self, ITEMS, PER_GENRE, before_and_after_training, count_of, list, rated_by, sorted, stars,
};
use crate::app::Client;

const USER: &str = "jazz-fan-0";

/// Every kind of list, as a path that more parameters can be appended to.
const KINDS: [&str; 5] = [
    "/v1/users/jazz-fan-0/recommendations?",
    "/v1/users/jazz-fan-0/recommendations?rank_by=rating&",
    "/v1/users/jazz-fan-0/recommendations?include_rated=true&",
    "/v1/users/stranger/recommendations?",
    "/v1/items/jazz-0/similar?",
];

fn get(app: &Client, kind: &str, parameters: &str) -> Vec<String> {
    app.get(&format!("{kind}{parameters}")).items()
}

#[test]
fn rated_items_come_back_only_when_asked_for() {
    before_and_after_training(|app| {
        let rated = rated_by(app, USER);
        for rank_by in ["relevance", "rating"] {
            let items = list(app, json!({"user": USER, "n": 1000, "rank_by": rank_by}));
            assert_eq!(items.len(), ITEMS - rated.len());
            assert!(
                rated.iter().all(|(item, _)| !items.contains(item)),
                "{items:?}"
            );
            let all = list(
                app,
                json!({"user": USER, "n": 1000, "rank_by": rank_by, "include_rated": true}),
            );
            assert_eq!(all.len(), ITEMS);
        }
    });
}

#[test]
fn hidden_and_deleted_items_leave_every_list_at_once() {
    before_and_after_training(|app| {
        let [hidden, deleted]: [String; 2] =
            list(app, json!({"user": USER, "n": 2})).try_into().unwrap();
        let before = KINDS.map(|kind| get(app, kind, "n=1000"));
        app.put(
            &format!("/v1/items/{hidden}"),
            json!({"tags": ["jazz"], "available": false}),
        )
        .ok();
        app.delete(&format!("/v1/items/{deleted}")).ok();
        for (kind, mut before) in KINDS.into_iter().zip(before) {
            for parameters in ["n=1000", "n=1000&tag=jazz"] {
                let items = get(app, kind, parameters);
                assert!(
                    !items.contains(&hidden) && !items.contains(&deleted),
                    "{kind}{parameters}"
                );
            }
            before.retain(|item| *item != hidden && *item != deleted);
            assert_eq!(sorted(get(app, kind, "n=1000")), sorted(before), "{kind}");
        }
        assert!(list(app, json!({"user": USER, "candidates": [hidden, deleted]})).is_empty());
        app.put(&format!("/v1/items/{hidden}"), json!({"available": true}))
            .ok();
        assert!(list(app, json!({"user": USER})).contains(&hidden));
    });
}

#[test]
fn a_filter_keeps_the_order_and_never_leaves_a_list_short() {
    before_and_after_training(|app| {
        let on_sale = |item: &str| item.ends_with(['4', '9']);
        for kind in KINDS {
            let all = get(app, kind, "n=1000");
            let first_ten = |keep: &dyn Fn(&str) -> bool| {
                let kept: Vec<String> = all
                    .iter()
                    .filter(|item| keep(item))
                    .take(10)
                    .cloned()
                    .collect();
                assert_eq!(kept.len(), 10);
                kept
            };
            assert_eq!(
                get(app, kind, "tag=crime"),
                first_ten(&|item| item.starts_with("crime")),
                "{kind}"
            );
            let either = first_ten(&|item| item.starts_with("jazz") || on_sale(item));
            assert_eq!(
                get(app, kind, "tag=jazz&tag=sale&tag=jazz&tag=unheard-of"),
                either,
                "{kind}"
            );
            let without = format!("exclude={}&exclude={}&exclude=unheard-of", all[0], all[2]);
            assert_eq!(
                get(app, kind, &without),
                first_ten(&|item| item != all[0] && item != all[2]),
                "{kind}"
            );
            assert!(get(app, kind, "tag=unheard-of").is_empty());
        }
    });
}

#[test]
fn pages_never_overlap_even_where_scores_tie() {
    before_and_after_training(|app| {
        for twin in 0..12 {
            app.rate("someone", &format!("twin-{twin}"), 4.0);
            app.put(&format!("/v1/items/unrated-{twin}"), json!({}))
                .ok();
        }
        for kind in KINDS {
            let all = get(app, kind, "n=1000");
            let page = |offset| get(app, kind, &format!("n=7&offset={offset}"));
            assert_eq!(
                (0..ITEMS + 35)
                    .step_by(7)
                    .flat_map(page)
                    .collect::<Vec<_>>(),
                all,
                "{kind}"
            );
            assert!(
                sorted(all).is_sorted_by(|a, b| a < b),
                "{kind} repeats an item"
            );
            assert!(page(100_000).is_empty());
        }
    });
}

#[test]
fn candidates_are_ranked_as_in_the_whole_list() {
    before_and_after_training(|app| {
        let all = list(app, json!({"user": USER, "n": 1000}));
        let chosen: Vec<String> = all.iter().step_by(6).cloned().collect();
        let mut candidates: Vec<String> = chosen.iter().rev().chain(&chosen).cloned().collect();
        candidates.extend(["unheard-of".into(), rated_by(app, USER).remove(0).0]);
        assert_eq!(
            list(
                app,
                json!({"user": USER, "n": 1000, "candidates": candidates})
            ),
            chosen
        );
        let tagged = list(
            app,
            json!({"user": USER, "n": 1000, "candidates": candidates, "tags": ["space"]}),
        );
        assert_eq!(
            tagged,
            Vec::from_iter(chosen.into_iter().filter(|item| item.starts_with("space")))
        );
        assert!(list(app, json!({"user": USER, "candidates": []})).is_empty());
    });
}

#[test]
fn a_user_who_rated_everything_gets_an_empty_list() {
    before_and_after_training(|app| {
        let all = list(app, json!({"n": 1000}));
        let ratings: Value = all
            .iter()
            .map(|item| json!({"user": "glutton", "item": item, "rating": 4}))
            .collect();
        app.post("/v1/ratings", ratings).ok();
        for rank_by in ["relevance", "rating"] {
            assert!(
                list(
                    app,
                    json!({"user": "glutton", "rank_by": rank_by, "explain": true})
                )
                .is_empty()
            );
        }
    });
}

#[test]
fn an_item_is_never_similar_to_itself() {
    before_and_after_training(|app| {
        for parameters in ["n=1000", "n=1000&tag=jazz"] {
            let items = get(app, "/v1/items/jazz-3/similar?", parameters);
            assert!(!items.contains(&"jazz-3".into()));
            assert_eq!(count_of("jazz", &items), PER_GENRE - 1);
        }
        app.get("/v1/items/unheard-of/similar").problem(404);
    });
}

#[test]
fn unrated_items_without_words_follow_all_that_have_evidence() {
    before_and_after_training(|app| {
        app.put("/v1/items/a-novelty", json!({})).ok();
        app.post(
            "/v1/ratings",
            json!([{"user": "critic", "item": "flop", "rating": 1}]),
        )
        .ok();
        for kind in KINDS {
            let items = get(app, kind, "n=1000");
            assert_eq!(items.last().unwrap(), "a-novelty", "{kind}");
            assert!(items.contains(&"flop".into()), "{kind}");
        }
        let visitor = json!({"ratings": stars(1.0, &["jazz-0"]), "n": 1000, "rank_by": "rating"});
        assert_eq!(list(app, visitor).last().unwrap(), "a-novelty");
    });
}

#[test]
fn an_item_whose_ratings_are_gone_counts_as_unrated() {
    let app = shop::untrained();
    app.put("/v1/items/fad", json!({})).ok();
    (1..15).for_each(|fan| _ = app.rate(&format!("jazz-fan-{fan}"), "fad", 5.0));
    app.train();
    assert!(list(&app, json!({"user": USER, "n": 20})).contains(&"fad".into()));
    (1..15).for_each(|fan| {
        _ = app
            .delete(&format!("/v1/users/jazz-fan-{fan}/ratings/fad"))
            .ok()
    });
    for kind in KINDS {
        assert_eq!(get(&app, kind, "n=1000").last().unwrap(), "fad", "{kind}");
    }
}
