//! Groups and caps: which variant stands for a product, and how many items of a kind a list holds.

use std::collections::{BTreeMap, BTreeSet};

use super::shop::{ITEMS, expression, ids, shop};
use crate::data::{Dataset, Horizon, Item, Value};
use crate::recommend::{
    ListRequest, PopularCounting, PopularRequest, Recommender, Seen, Selection,
};

fn product<'a>(item: Item<'a>) -> &'a str {
    item.group().unwrap_or(item.id())
}

fn is_cheap(item: &Item) -> bool {
    matches!(item.property("price"), Some(Value::Number(price)) if price < 5.0)
}

fn popular(dataset: &Dataset, selection: Selection) -> Vec<String> {
    ids(Recommender::new(dataset, None).popular(&PopularRequest {
        list: selection.into(),
        counting: PopularCounting {
            period: Some(Horizon::Ever),
            kind: None,
        },
    }))
}

#[test]
fn a_group_has_the_people_of_all_its_variants_and_shows_its_best_that_passes() {
    let dataset = shop();
    let mut people: BTreeMap<&str, BTreeSet<u32>> = BTreeMap::new();
    for (user, history) in dataset.users() {
        for event in history.events.iter() {
            let item = dataset.item(event.item).unwrap();
            people.entry(product(item)).or_default().insert(user);
        }
    }
    let exclude: Vec<String> = (0..200).map(|key| format!("i{key}")).collect();
    for (is_filtered, is_boosted) in [(false, false), (true, false), (false, true)] {
        let passes = |item: &Item| {
            item.is_available() && item.key >= 200 && (!is_filtered || is_cheap(item))
        };
        let boost = |item: &Item| {
            if is_boosted && is_cheap(item) {
                1000
            } else {
                1
            }
        };
        let mut best: BTreeMap<&str, (usize, u64)> = BTreeMap::new();
        for item in dataset.items().filter(passes) {
            let best = best.entry(product(item)).or_default();
            *best = (boost(&item), item.events()).max(*best);
        }
        let selection = Selection {
            filter: is_filtered.then(|| expression("price < 5")),
            boosts_where: Vec::from_iter(is_boosted.then(|| (expression("price < 5"), 1000.0))),
            exclude: exclude.clone(),
            ..Selection::top(ITEMS as usize)
        };
        let mut scores = Vec::new();
        for id in popular(&dataset, selection) {
            let item = dataset.item_by_id(&id).unwrap();
            assert!(passes(&item), "{id}");
            let expected = best.remove(product(item));
            assert_eq!(Some((boost(&item), item.events())), expected, "{id}");
            scores.push(boost(&item) * people.get(product(item)).map_or(0, BTreeSet::len));
        }
        assert_eq!(best, BTreeMap::new(), "these groups are missing");
        assert!(scores.is_sorted_by(|a, b| a >= b));
    }
}

#[test]
fn to_have_had_one_variant_is_to_have_had_the_group() {
    let dataset = shop();
    let recommender = Recommender::new(&dataset, None);
    let events = dataset.history(0).events.iter();
    let had: Vec<Item> = events.map(|it| dataset.item(it.item).unwrap()).collect();
    let had_products: BTreeSet<&str> = had.iter().copied().map(product).collect();
    let listed = |seen| {
        let list = recommender.recommend(&ListRequest {
            selection: Selection::top(ITEMS as usize),
            seen,
            ..ListRequest::top_ten("u0")
        });
        Vec::from_iter(list.entries.iter().map(|entry| entry.item))
    };
    let products = |items: Vec<Item<'_>>| {
        BTreeSet::from_iter(items.into_iter().map(|it| product(it).to_owned()))
    };
    let available = dataset.items().filter(Item::is_available);
    let (again, new): (Vec<Item>, Vec<Item>) =
        available.partition(|&item| had_products.contains(product(item)));
    assert_eq!(products(listed(Seen::Exclude)), products(new));
    assert_eq!(products(listed(Seen::Only)), products(again));
    // "Buy again" offers the size that the user bought, for as long as it is there.
    for shown in listed(Seen::Only) {
        let mut own = had
            .iter()
            .filter(|it| product(**it) == product(shown) && it.is_available());
        assert!(own.clone().count() == 0 || own.any(|it| it.key == shown.key));
    }

    let variant = dataset
        .item(dataset.groups().followers().min().unwrap())
        .unwrap();
    for id in [variant.id(), product(variant)] {
        let similar = recommender
            .similar(id, &Selection::top(ITEMS as usize).into())
            .unwrap();
        let mut others = similar.entries.iter().map(|entry| product(entry.item));
        assert!(others.len() > 1000 && others.all(|other| other != product(variant)));
    }
}

#[test]
fn a_capped_list_is_the_plain_one_without_what_is_over_a_cap() {
    let dataset = shop();
    let caps = [
        &[("brand", 1)][..],
        &[("brand", 40), ("group", 2)],
        &[("rooms", 3), ("price", 2)],
        &[("title", 2)],
    ];
    for caps in caps {
        let max_per: BTreeMap<String, usize> = caps
            .iter()
            .map(|&(name, most)| (name.into(), most))
            .collect();
        let with_every_variant = Selection {
            max_per: [("group".into(), 100)].into(),
            ..Selection::top(ITEMS as usize)
        };
        let mut counts: BTreeMap<(&str, String), usize> = BTreeMap::new();
        let mut plain = popular(&dataset, with_every_variant);
        plain.retain(|id| {
            let item = dataset.item_by_id(id).unwrap();
            let mut values = BTreeSet::from([("group", product(item).to_owned())]);
            for &(name, _) in caps.iter().filter(|cap| cap.0 != "group") {
                let texts = match (name, item.property(name)) {
                    ("title", _) => vec![item.title().unwrap().to_owned()],
                    (_, Some(Value::Number(number))) => vec![number.to_string()],
                    (_, value) => value.map_or(Vec::new(), |it| it.owned().texts().to_vec()),
                };
                values.extend(texts.into_iter().map(|text| (name, text)));
            }
            let has_room = |value: &(&str, String)| {
                counts.get(value).unwrap_or(&0) < max_per.get(value.0).unwrap_or(&1)
            };
            let fits = values.iter().all(has_room);
            for value in values.into_iter().filter(|_| fits) {
                *counts.entry(value).or_default() += 1;
            }
            fits
        });
        let page = |offset, n| {
            let max_per = max_per.clone();
            popular(
                &dataset,
                Selection {
                    offset,
                    max_per,
                    ..Selection::top(n)
                },
            )
        };
        assert_eq!(page(0, ITEMS as usize), plain, "{caps:?}");
        for offset in [0, 7, plain.len() - 10] {
            assert_eq!(page(offset, 10), plain[offset..][..10], "{caps:?}");
        }
    }
}
