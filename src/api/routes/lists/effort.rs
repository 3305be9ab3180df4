//! Whether a list is certain to take no more than a moment, whatever the data, and so may run on an async thread.

use crate::api::capacity::Effort;
use crate::data::Dataset;
use crate::recommend::{ListRequest, Seen, Selection};

/// At worst a list reads every item, and every item's terms.
const LIGHT_CATALOGUE: usize = 50_000;
/// The places that the first round of candidates fills.
const LIGHT_PLACES: usize = 30;
const LIGHT_ENTRIES: usize = 200;

pub fn of_selection(dataset: &Dataset, selection: &Selection) -> Effort {
    Effort::heavy_if(is_heavy(dataset, selection, 0))
}

pub fn of_request(dataset: &Dataset, request: &ListRequest) -> Effort {
    let mut entries = request.ratings.len() + request.events.len() + request.seen_types.len();
    if let Some(user) = &request.user {
        // A stored rating costs far less than one that has to be looked up, and old events are read only for repeats.
        let history = dataset.history_of(user);
        entries += history.stored_rating_count() / 16;
        if request.seen == Seen::Only {
            entries += history.events.len() / 16;
        }
    }
    Effort::heavy_if(
        request.diversity > 0.0
            || request.explain
            || is_heavy(dataset, &request.selection, entries),
    )
}

fn is_heavy(dataset: &Dataset, selection: &Selection, more_entries: usize) -> bool {
    let Selection {
        tags,
        exclude_tags,
        exclude,
        candidates,
        boosts,
        ..
    } = selection;
    let entries = tags.len()
        + exclude_tags.len()
        + exclude.len()
        + boosts.len()
        + candidates.as_ref().map_or(0, Vec::len);
    selection.wanted() > LIGHT_PLACES
        || entries + more_entries > LIGHT_ENTRIES
        || dataset.item_count() + dataset.catalogue().term_count() > LIGHT_CATALOGUE
}
