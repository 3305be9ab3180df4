//! The estimate that decides where a request runs.

use std::time::Duration;

use super::shop::expression;
use super::site::dataset;
use crate::recommend::{ListRequest, PopularRequest, RankBy, Recommender, Selection};

#[test]
fn the_estimated_cost_follows_the_work_and_not_the_catalogue() {
    let dataset = dataset();
    let cost =
        |selection: Selection| Recommender::new(&dataset, None).cost_of_list(&selection.into());
    let with_tag = |tag: &str, offset| Selection {
        tags: vec![tag.into()],
        offset,
        ..Selection::top(10)
    };
    let plain = cost(Selection::top(10));
    assert!(plain < Duration::from_millis(1));
    assert!(cost(with_tag("300", 100_000)) < 2 * plain);
    assert!(cost(with_tag("2", 100_000)) > 10 * plain);
    let by_rating = |candidates| {
        Recommender::new(&dataset, None).cost_of_list(&ListRequest {
            selection: Selection {
                candidates,
                ..Selection::top(10)
            },
            rank_by: RankBy::Rating,
            ..ListRequest::default()
        })
    };
    assert!(2 * by_rating(Some(vec!["i1".into(); 10])) < by_rating(None));
    let candidates = Some(vec!["i1".into(); 100_000]);
    assert!(
        cost(Selection {
            candidates,
            ..Selection::top(10)
        }) > 100 * plain
    );
}

#[test]
fn a_filter_that_reads_every_item_is_dear_until_its_members_are_cached() {
    let dataset = dataset();
    let recommender = Recommender::new(&dataset, None);
    let selection = Selection {
        filter: Some(expression("title = a OR title > b")),
        ..Selection::top(10)
    };
    let cost = || recommender.cost_of_list(&selection.clone().into());
    assert!(cost() > Duration::from_millis(2));
    recommender.popular(&PopularRequest {
        list: selection.clone().into(),
        ..PopularRequest::default()
    });
    assert!(cost() < Duration::from_millis(1));
}

#[test]
fn a_basket_costs_by_its_last_twenty_known_items() {
    let dataset = dataset();
    let request = ListRequest::from(Selection::top(10));
    let cost = |prefix: &str, size: usize| {
        let ids = Vec::from_iter((0..size).map(|number| format!("{prefix}{number}")));
        Recommender::new(&dataset, None).cost_of_together(&ids, &request)
    };
    assert!(cost("i", 1) < Duration::from_millis(1));
    assert!(cost("i", 20) > 5 * cost("i", 1));
    assert!(cost("i", 100) < cost("i", 21).mul_f64(1.1));
    assert!(cost("unknown", 100) < cost("i", 1));
    assert!(cost("unknown", 100_000) > Duration::from_millis(20));
}
