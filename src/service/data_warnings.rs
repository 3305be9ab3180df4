//! Sentences for the operator about the data and the lists.

use super::hit_rate::HitRates;
use super::snapshot::Snapshot;
use super::traffic_warnings::about_traffic;
use crate::data::{Dataset, Item};
use crate::recommend::{PopularRequest, Selection};

const MOST_NAMED: usize = 5;

pub fn about_data(snapshot: &Snapshot, live: &HitRates) -> Vec<String> {
    let dataset = &snapshot.dataset;
    let reading = dataset.reading();
    let mut warnings = Vec::from_iter(about_strays(dataset));
    warnings.extend(about_uncatalogued(snapshot));
    warnings.extend(about_traffic(dataset));
    if let Some(marker) = reading.marker {
        let count: u64 = dataset
            .values()
            .between(marker, marker)
            .map(|entry| entry.1)
            .sum();
        warnings.push(format!(
            "{count} of {} ratings are {marker}, which is taken to mean \"seen, but not rated\": they show interest and \
             predict no rating; send them as events instead, or if {marker} is a real rating, set ratings.min = {marker}",
            dataset.stored_ratings()
        ));
    }
    if reading.are_counts {
        warnings.push(
            "the ratings look like counts or quantities, so every one above 0 is taken as interest; send them as events \
             instead, or if they are a scale, set ratings.min and ratings.max"
                .into(),
        );
    }
    let grading = snapshot
        .recommender()
        .ranker
        .and_then(|ranker| ranker.grading);
    if let Some((top, stretch)) = grading.and_then(|grading| grading.short_scale) {
        warnings.push(format!(
            "the ratings seem to be on two scales: many users never rate above {top}, and others up to {:.0}; lists allow \
             for that, but predicted ratings and users who changed over do not; export the ratings, convert them to one \
             scale, import them again, and set ratings.min and ratings.max",
            top * stretch
        ));
    }
    if let (true, Some(own), Some(trending)) =
        (live.is_behind, live.hit_rate, live.trending_hit_rate)
    {
        warnings.push(format!(
            "the live hit rate is clearly behind the trending list: {:.1}% against {:.1}% of the last {} picks; check that \
             the site sends the same user ids with events and lists, and train again",
            100.0 * own,
            100.0 * trending,
            live.picks
        ));
    }
    warnings
}

/// Orders also name postage, fees and gift wrap. They are in most orders, and so at the top of most lists.
fn about_uncatalogued(snapshot: &Snapshot) -> Option<String> {
    let dataset = &snapshot.dataset;
    let catalogued = dataset.catalogue().len();
    if catalogued == 0 || catalogued == dataset.item_count() || dataset.rules().catalogue_only {
        return None;
    }
    let popular = snapshot.recommender().popular(&PopularRequest {
        list: Selection::top(10).into(),
        ..PopularRequest::default()
    });
    let items = popular.entries.iter().map(|entry| entry.item);
    let strangers: Vec<Item> = items.filter(|item| !item.is_catalogued()).collect();
    let has_catalogue =
        2 * catalogued > dataset.item_count() || 2 * strangers.len() < popular.entries.len();
    let ids: Vec<String> = strangers
        .iter()
        .map(|item| format!("{:?}", item.id()))
        .collect();
    (has_catalogue && !ids.is_empty()).then(|| {
        format!(
            "the ten most popular items include {}, which the catalogue lacks; add what is a product to the catalogue, \
             and set items.catalogue_only = true to keep postage and fees out of every list",
            ids.join(", ")
        )
    })
}

fn about_strays(dataset: &Dataset) -> Option<String> {
    let strays = dataset.reading().strays(dataset.values());
    let (low, high) = dataset.range().filter(|_| !strays.is_empty())?;
    let count: u64 = strays.iter().map(|stray| stray.1).sum();
    let mut named: Vec<String> = strays
        .iter()
        .take(MOST_NAMED)
        .map(|stray| stray.0.to_string())
        .collect();
    if strays.len() > MOST_NAMED {
        named.push(format!("{} other values", strays.len() - MOST_NAMED));
    }
    Some(format!(
        "stray ratings of {} ({count} in all) lie far off the scale of {low} to {high}; they are kept, and nothing learns from \
         them; find them in the export and correct them, or set ratings.min and ratings.max to say what the scale is",
        named.join(", ")
    ))
}
