//! The demo's events: visits in which people look at a few films, and buy some.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cast::{DAY, Film, Random, Viewer};
use super::genres::{GENRES, WORDS};
use crate::data::{EventBatch, Second, Timestamp};

const DAYS: Second = 30;
const VISITS: Second = 1000;
/// A visit ends before the next begins, so the events come out in order of time.
const VISIT_SECONDS: Second = DAYS * DAY / VISITS;
const MOST_VIEWS: usize = 6;
const LONGEST_STEP_SECONDS: Second = VISIT_SECONDS / (3 * MOST_VIEWS as Second);
/// Films whose titles open alike are a series, and lie this far apart in the catalogue.
const TO_SEQUEL: usize = WORDS * GENRES.len();
/// Every so often one film is the talk of the town. The talk fades in about as long.
const HIT_SECONDS: Second = 3 * DAY;
/// The share of visits that start at the hit, when it is new.
const HIT_SHARE: f64 = 0.5;

/// Views, carts and purchases, the oldest first and none after `end`.
pub fn generate(
    films: &[Film],
    viewers: &[Viewer],
    end: Second,
    random: &mut Random,
) -> EventBatch {
    let mut events = EventBatch::default();
    let mut hit = 0;
    for number in 0..VISITS {
        let elapsed = number * VISIT_SECONDS;
        let hit_age = elapsed % HIT_SECONDS;
        if hit_age < VISIT_SECONDS {
            hit = random.random_range(0..films.len());
        }
        let talk = HIT_SHARE * (-f64::from(hit_age) / f64::from(HIT_SECONDS)).exp();
        let viewer = viewers.choose(random).expect("there are viewers");
        // A guest has a taste like any viewer's, but no account and so no ratings.
        let user = if random.random_bool(0.3) {
            format!("guest-{}", number + 1)
        } else {
            viewer.id.clone()
        };
        let first = random.random_bool(talk).then_some(hit);
        let mut time = end - DAYS * DAY + elapsed;
        for (film, kind) in visit(films, viewer, first, random) {
            time += random.random_range(10..LONGEST_STEP_SECONDS);
            events.push(&user, &film.id, kind, Timestamp::from_second(time));
        }
    }
    events
}

/// What a viewer does, step by step. After a film that they fancy, they often look at its sequel.
fn visit<'a>(
    films: &'a [Film],
    viewer: &Viewer,
    first: Option<usize>,
    random: &mut Random,
) -> Vec<(&'a Film, &'static str)> {
    let mut steps = Vec::new();
    let mut next = first.map(|number| &films[number]);
    for _ in 0..random.random_range(2..=MOST_VIEWS) {
        let film = next.unwrap_or_else(|| {
            films
                .choose_weighted(random, |film| viewer.chance_of_watching(film))
                .expect("every film has a chance")
        });
        steps.push((film, "view"));
        let is_fancied = viewer.stars(film, random) >= 4.0;
        if is_fancied && random.random_bool(0.4) {
            steps.push((film, "cart"));
            if random.random_bool(0.6) {
                steps.push((film, "purchase"));
            }
        }
        next = films
            .get(film.number + TO_SEQUEL)
            .filter(|_| is_fancied && random.random_bool(0.6));
    }
    steps
}
