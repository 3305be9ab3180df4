//! Holds the report against a plain recount, through retries, shuffled arrival, merges, returns, groups and erasures.

use std::ops::RangeInclusive;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::books::{Books, DAY, Event, Extras, Figures, List, Recount, SITE};
use crate::app::{Client, TestApp, eventually};

const USERS: usize = 6;
const ITEMS: usize = 6;
/// Events lie on a coarse grid of times, so that many fall on one moment, on midnight, or on the window's very end.
const SLOT: i64 = DAY / 2;
const SLOTS: i64 = 40;
const FIRST_DAY: i64 = 19_800;
const LAST_DAY: i64 = FIRST_DAY + SLOTS * SLOT / DAY;
const ROUNDS: usize = 24;

fn date(day: i64) -> String {
    jiff::Timestamp::from_second(day * DAY).unwrap().to_string()[..10].into()
}

/// Two placements, the variants of an experiment on one of them, and a list without a placement.
fn serve_lists(app: &Client) -> Vec<List> {
    for name in ["home", "cart"] {
        app.put(
            &format!("/v1/placements/{name}"),
            json!({"list": "popular"}),
        )
        .ok();
    }
    let variants = json!([{"name": "a"}, {"name": "b"}]);
    app.put(
        "/v1/experiments/spring",
        json!({"placement": "home", "goal": "revenue", "variants": variants}),
    )
    .ok();
    let visitors = (0..20).map(|user| format!("/v1/placements/home/list?user=visitor{user}"));
    let others = [
        "/v1/placements/home/list",
        "/v1/placements/cart/list",
        "/v1/popular",
    ];
    let list_at = |path: String| {
        let reply = app.get(&path).ok();
        let text = reply["list"].as_str().unwrap();
        let bytes = URL_SAFE_NO_PAD.decode(text).unwrap();
        List {
            id: u64::from_be_bytes(*bytes.last_chunk().unwrap()),
            text: text.into(),
            placement: reply
                .get("placement")
                .unwrap_or(&reply["source"])
                .as_str()
                .unwrap()
                .into(),
        }
    };
    let mut lists: Vec<List> = visitors
        .chain(others.map(String::from))
        .map(list_at)
        .collect();
    lists.sort();
    lists.dedup();
    lists
}

/// The report in the shape of a recount. Its totals must be the sums of its days.
fn reported(app: &Client, days: &RangeInclusive<i64>) -> Recount {
    let (from, to) = (date(*days.start()), date(*days.end()));
    let report = app.get(&format!("/v1/reports?from={from}&to={to}")).ok();
    let figures_in = |row: &Value| {
        let revenue = row["revenue"].as_f64().unwrap();
        let cents = (revenue * 100.0).round();
        assert_eq!(revenue, cents / 100.0, "the revenue is not rounded");
        Figures {
            clicks: row["clicks"].as_u64().unwrap_or(0),
            purchases: row["purchases"].as_u64().unwrap(),
            cents: cents as i64,
        }
    };
    let mut found = Recount::new();
    for row in report["placements"]
        .as_array()
        .unwrap()
        .iter()
        .chain([&report["site"]])
    {
        let name = row["placement"].as_str().unwrap_or(SITE);
        let mut sum = Figures::default();
        assert_eq!(row["days"].as_array().unwrap().len(), days.clone().count());
        for (day, of_day) in days.clone().zip(row["days"].as_array().unwrap()) {
            assert_eq!(of_day["day"], date(day));
            let figures = figures_in(of_day);
            sum.clicks += figures.clicks;
            sum.purchases += figures.purchases;
            sum.cents += figures.cents;
            found.insert((name.into(), day), figures);
        }
        assert_eq!(figures_in(row), sum, "{name}");
    }
    found.retain(|_, figures| *figures != Figures::default());
    found
}

struct Shop<'a> {
    replicas: &'a mut [TestApp],
    random: Xoshiro256PlusPlus,
    lists: Vec<List>,
    books: Books,
    /// Every event so far, from which retries are drawn.
    sent: Vec<(Event, Extras)>,
    seq: u64,
}

impl Shop<'_> {
    fn write(&mut self, method: &str, path: &str, body: Option<Value>) {
        let mut request = self
            .replicas
            .choose(&mut self.random)
            .unwrap()
            .request(method, path);
        if let Some(body) = body {
            request = request.json(body);
        }
        self.seq = request.send().ok()["seq"].as_u64().unwrap();
    }

    /// One event, or one that fires twice.
    fn any_events(&mut self) -> Vec<(Event, Extras)> {
        let random = &mut self.random;
        let kinds = [
            "view",
            "view",
            "cart",
            "purchase",
            "purchase",
            "purchase",
            "return",
            "impression",
            "dismiss",
        ];
        let kind = *kinds.choose(random).unwrap();
        let item = random.random_range(0..ITEMS);
        let slot = random.random_range(0..SLOTS);
        // No rule says which of two variants is the later at one moment, so each item is sold at a minute of its own.
        let minute = if ["purchase", "return"].contains(&kind) {
            item
        } else {
            random.random_range(0..ITEMS)
        };
        let fires_twice = kind == "return" && random.random_ratio(1, 6);
        let event = Event {
            time: FIRST_DAY * DAY + slot * SLOT + minute as i64 * 60,
            user: random.random_range(0..USERS),
            item,
            kind,
        };
        let cents = random
            .random_ratio(4, 5)
            .then(|| random.random_range(0..50_000));
        let list = self
            .lists
            .choose(random)
            .filter(|_| random.random_bool(0.5))
            .cloned();
        let mut events = vec![(event, Extras { cents, list })];
        if fires_twice {
            events.push((
                Event {
                    time: event.time + 2,
                    ..event
                },
                Extras { cents, list: None },
            ));
        }
        events
    }

    /// New events and retries, in any order. Some retries bring another list or another value.
    fn send_events(&mut self) {
        let mut events: Vec<_> = (0..30).flat_map(|_| self.any_events()).collect();
        self.sent.extend(events.clone());
        for _ in 0..10 {
            let (event, mut extras) = self.sent.choose(&mut self.random).unwrap().clone();
            // A second firing is never sent again, since an erasure may have taken the first.
            if event.time % 60 == 0 {
                if self.random.random_bool(0.5) {
                    extras.list = self.lists.choose(&mut self.random).cloned();
                    extras.cents = Some(1);
                }
                events.push((event, extras));
            }
        }
        events.shuffle(&mut self.random);
        for batch in events.chunks(15) {
            let damaged = self.lists[0].text[1..].to_owned();
            let as_json = |(event, extras): &(Event, Extras)| {
                json!({
                    "user": format!("u{}", event.user), "item": format!("i{}", event.item),
                    "type": event.kind, "timestamp": event.time,
                    "value": extras.cents.map(|cents| cents as f64 / 100.0),
                    "list": extras.list.as_ref().map_or(&damaged, |list| &list.text),
                })
            };
            self.write(
                "POST",
                "/v1/events",
                Some(batch.iter().map(as_json).collect()),
            );
            batch
                .iter()
                .for_each(|(event, extras)| self.books.record(*event, extras.clone()));
        }
    }

    fn merge_erase_or_regroup(&mut self) {
        let user = self.random.random_range(0..USERS);
        match self.random.random_range(0..5) {
            0 => {
                self.write("DELETE", &format!("/v1/users/u{user}"), None);
                self.books.erase(user);
            }
            1 | 2 => {
                let heir = (user + self.random.random_range(1..USERS)) % USERS;
                for _ in 0..self.random.random_range(1..3) {
                    let from = json!({"from": format!("u{user}")});
                    self.write("POST", &format!("/v1/users/u{heir}/merge"), Some(from));
                }
                self.books.merge(user, heir);
            }
            _ => {
                let item = self.random.random_range(0..ITEMS);
                let group = self.random.random_range(0..3_usize).checked_sub(1);
                self.regroup(item, group);
            }
        }
    }

    fn regroup(&mut self, item: usize, group: Option<usize>) {
        let patch = json!({"group": group.map(|group| format!("g{group}"))});
        self.write("PATCH", &format!("/v1/items/i{item}"), Some(patch));
        self.books.groups.remove(&item);
        self.books.groups.extend(group.map(|group| (item, group)));
    }

    /// Over all days, and over a few, whose purchases may go back to clicks before them.
    fn check(&mut self, when: &str) {
        let first = self.random.random_range(FIRST_DAY..=LAST_DAY);
        for days in [FIRST_DAY..=LAST_DAY, first..=first + 2] {
            let expected = self.books.recount(days.clone());
            for replica in self.replicas.iter() {
                replica
                    .get(&format!("/v1/status?min_seq={}", self.seq))
                    .ok();
                let found = reported(replica, &days);
                for key in expected.keys().chain(found.keys()) {
                    assert_eq!(found.get(key), expected.get(key), "{when}: {key:?}");
                }
            }
        }
    }
}

/// Each write goes to any of the replicas, which must fold the feed at once.
pub fn assert_reports_match_a_recount(
    replicas: &mut [TestApp],
    seed: u64,
    is_folded: impl Fn() -> bool,
) {
    let mut shop = Shop {
        lists: serve_lists(&replicas[0]),
        replicas,
        random: Xoshiro256PlusPlus::seed_from_u64(seed),
        books: Books::default(),
        sent: Vec::new(),
        seq: 0,
    };
    (0..3).for_each(|item| shop.regroup(item, Some(0)));
    for round in 1..=ROUNDS {
        shop.send_events();
        shop.merge_erase_or_regroup();
        shop.check(&format!("seed {seed}, round {round}"));
        if round % (ROUNDS / 2) == 0 {
            eventually("the feed to be folded", &is_folded);
            shop.replicas[0].restart();
            shop.check(&format!("seed {seed}, the restart after round {round}"));
        }
    }
    let recount = shop.books.recount(FIRST_DAY..=LAST_DAY);
    let has_earned = |row: &str| {
        recount
            .iter()
            .any(|((name, _), it)| name == row && it.cents > 0)
    };
    assert!(
        ["home", "cart", "popular"].into_iter().all(has_earned),
        "{recount:?}"
    );
}

#[test]
fn the_report_matches_a_recount() {
    for seed in 1..=3 {
        let app = TestApp::builder()
            .set("database.feed_retention_seconds", 0)
            .start();
        let file = app.database_file();
        assert_reports_match_a_recount(&mut [app], seed, || {
            let database = rusqlite::Connection::open(&file).unwrap();
            let count = |row: &rusqlite::Row| row.get::<_, i64>(0);
            database.query_row("SELECT count(*) FROM changes", [], count) == Ok(0)
        });
    }
}
