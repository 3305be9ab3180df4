//! An invented film catalogue, and invented viewers whose tastes a person can recognise.

mod calendar;
mod cast;
mod editions;
mod genres;
mod placements;
mod visits;

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use tokio::task::spawn_blocking;

use crate::data::{Batch, Details, EventBatch, Second, Timestamp};
use crate::store::{self, Import};
use cast::{DAY, Film, Random, Viewer};
use genres::{GENRES, WORDS};
pub use placements::ServedLists;

const SEED: u64 = 2024;
const FILMS_PER_GENRE: usize = 3 * WORDS;
const VIEWERS: usize = 600;
const RATED_DAYS: Second = 365;

/// Writes the demo into an empty database before the service starts, so that the first training sees all of it.
/// What it returns is to be stored once the service runs.
pub async fn fill(url: &str) -> Result<ServedLists> {
    let demo = spawn_blocking(|| generate(Timestamp::now().second())).await?;
    let store = store::open(url).await?;
    let types = demo.events.types.iter().map(String::from).collect();
    store.admit_types(types, Vec::new()).await?;
    store.import(Import::entries(demo.items), None).await?;
    store.import(Import::Ratings(demo.ratings), None).await?;
    store.import(Import::Events(demo.events), None).await?;
    Ok(demo.served)
}

struct Demo {
    items: Vec<(String, Details)>,
    /// Of 1 to 5 stars.
    ratings: Batch,
    events: EventBatch,
    served: ServedLists,
}

/// Always the same, but for its times, which lead up to `end`.
fn generate(end: Second) -> Demo {
    let mut random = Random::seed_from_u64(SEED);
    let films: Vec<Film> = (0..GENRES.len() * FILMS_PER_GENRE)
        .map(|number| Film::new(number, &mut random))
        .collect();
    let mut viewers = Vec::new();
    let mut ratings = Batch::default();
    for number in 0..VIEWERS {
        let viewer = Viewer::new(number, &mut random);
        for film in &films {
            if random.random_bool(viewer.chance_of_watching(film)) {
                let time = Timestamp::from_second(end - random.random_range(0..RATED_DAYS * DAY));
                ratings.push(&viewer.id, &film.id, viewer.stars(film, &mut random), time);
            }
        }
        viewers.push(viewer);
    }
    let (events, served) = visits::generate(&films, &viewers, end, &mut random);
    Demo {
        ratings,
        events,
        served,
        items: films.iter().flat_map(editions::of).collect(),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::data::Day;

    const END: Second = 1_735_689_600;

    #[test]
    fn titles_are_whole_and_distinct() {
        let films = generate(END).items;
        let titles = films
            .iter()
            .filter_map(|(_, details)| details.title.as_ref()?.rsplit_once(" ("));
        let titles: BTreeSet<&str> = titles.map(|(title, _year)| title).collect();
        assert_eq!(titles.len(), 300);
        assert!(
            titles
                .iter()
                .all(|title| title.trim() == *title && !title.contains("  ")),
            "{titles:?}"
        );
    }

    #[test]
    fn every_film_is_rated_in_whole_stars_the_same_way_each_time() {
        let demo = generate(END);
        let batch = demo.ratings;
        assert_eq!(batch.items.len(), GENRES.len() * FILMS_PER_GENRE);
        let stars: BTreeSet<String> = batch.rows.iter().map(|row| row.value.to_string()).collect();
        assert_eq!(Vec::from_iter(stars), ["1", "2", "3", "4", "5"]);
        assert_eq!(batch.rows, generate(END).ratings.rows);
    }

    #[test]
    fn the_day_of_the_week_changes_nothing_but_the_times_of_the_events() {
        let untimed = |demo: &Demo| {
            let rows = demo.events.rows.iter();
            Vec::from_iter(rows.map(|row| (row.user, row.item, row.kind)))
        };
        let first = generate(END);
        assert_eq!(first.served, generate(END).served);
        for end in (0..7).map(|days| END + days * (DAY + 3000)) {
            let demo = generate(end);
            let rows = &demo.events.rows;
            assert!(rows.is_sorted_by(|a, b| { a.time } < { b.time }));
            let newest = { rows.last().unwrap().time }.second();
            assert!((end - 4 * 3600..=end).contains(&newest));
            assert_eq!(untimed(&demo), untimed(&first));
        }
    }

    #[test]
    fn a_saturday_is_busier_than_a_monday() {
        let times = calendar::visit_times(1000, END);
        let visits_on = |day: &str| {
            let days = times.iter().map(|&it| Day::of(Timestamp::from_second(it)));
            days.filter(|it| it.to_string() == day).count()
        };
        assert_eq!(times.len(), 1000);
        assert!(2 * visits_on("2024-12-14") > 3 * visits_on("2024-12-16"));
    }
}
