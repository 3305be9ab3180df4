//! A site with tags and many histories, and random options for its lists.

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::data::{Dataset, Details, Event, Item, Rating, Rules, Timestamp};
use crate::recommend::{Selection, TagMatch};

/// The keys reach into a second container of the bitmaps, and a second range of the widest peaks.
pub const ITEMS: u32 = 9000;
pub const KEY_STEP: u32 = 13;
const USERS: u32 = 400;
pub const NOW: u32 = 1_700_000_000;
const TYPES: [&str; 3] = ["view", "purchase", "dismiss"];
/// `unpopular` and `new` go by popularity. The others are on one in so many items.
pub const TAGS: [&str; 8] = ["1", "2", "3", "20", "300", "unpopular", "new", "missing"];

/// The last third of the items have no people, and the first are the most popular. User 0 has a very long history.
pub fn dataset() -> Dataset {
    let mut random = Random::seed_from_u64(1);
    let rules = Rules {
        negative_types: vec!["dismiss".into()],
        ..Rules::default()
    };
    let mut editor = Dataset::new(rules).edit();
    (0..)
        .zip(TYPES)
        .for_each(|(key, name)| editor.declare_type(key, name));
    for number in 0..ITEMS {
        let has = |tag: &&str| match *tag {
            "unpopular" => number > ITEMS / 3,
            "new" => number >= 2 * ITEMS / 3,
            "missing" => false,
            one_in => random.random_ratio(1, one_in.parse().unwrap()),
        };
        let tags = TAGS.into_iter().filter(has).map(String::from).collect();
        let details = Details {
            title: None,
            tags,
            available: random.random_ratio(9, 10),
            ..Details::default()
        };
        editor.declare_item(number * KEY_STEP, &format!("i{number}"));
        editor.describe(number * KEY_STEP, details);
    }
    for user in 0..USERS {
        editor.declare_user(user, &format!("u{user}"));
        let mut event = || Event {
            item: (random.random::<f64>().powi(2) * f64::from(2 * ITEMS / 3)) as u32 * KEY_STEP,
            time: Timestamp::from_second(NOW - random.random_range(0..2_000_000)),
            kind: [0, 0, 0, 0, 0, 1, 1, 2][random.random_range(0..8)],
        };
        let events: Vec<Event> = (0..if user == 0 { 5000 } else { 40 })
            .map(|_| event())
            .collect();
        let rating = |Event { item, time, kind }| Rating {
            item,
            time,
            value: f64::from(kind + 2),
        };
        editor.rate(
            user,
            (0..events.len() / 8).map(|_| rating(event())).collect(),
        );
        editor.record(user, &events);
    }
    editor.finish()
}

pub fn some_tags(random: &mut Random, most: usize) -> Vec<String> {
    let count = random.random_range(0..=most);
    (0..count)
        .map(|_| TAGS[random.random_range(0..TAGS.len())].into())
        .collect()
}

pub fn some_selection(random: &mut Random) -> Selection {
    let excluded = random.random_range(0..80);
    Selection {
        n: 10,
        offset: [0, 0, 0, 70, 1500][random.random_range(0..5)],
        tags: some_tags(random, 2),
        tag_match: [TagMatch::Any, TagMatch::All][random.random_range(0..2)],
        exclude_tags: some_tags(random, 1),
        exclude: (0..excluded).map(|number| format!("i{number}")).collect(),
        ..Selection::default()
    }
}

pub fn is_selected(item: &Item, selection: &Selection) -> bool {
    let has = |tag: &String| item.has_tag(tag);
    let has_tags = match selection.tag_match {
        TagMatch::Any => selection.tags.is_empty() || selection.tags.iter().any(has),
        TagMatch::All => selection.tags.iter().all(has),
    };
    has_tags
        && item.is_available()
        && !selection.exclude_tags.iter().any(has)
        && !selection.exclude.iter().any(|id| id == item.id())
}
