//! Listing one user's events.

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::api::State;
use crate::api::capacity::Effort;
use crate::api::extract::{EventType, Page, Query, UserPath};
use crate::api::problem::Result;
use crate::api::reply::encode;
use crate::data::{Dataset, Event, Events, ListId, Role, Timestamp, UserKey};

/// About how long reading one of a user's events takes.
const NANOSECONDS_PER_EVENT: u64 = 30;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct TypeQuery {
    /// Only events of this type.
    #[serde(rename = "type")]
    #[param(inline)]
    pub(super) kind: Option<EventType>,
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "events": [{"item": "dune", "type": "view", "timestamp": "2024-05-01T18:30:00Z", "title": "Dune"}],
    "total": 1,
}))]
pub struct UserEvents<'a> {
    /// Newest first.
    #[schema(inline)]
    events: Vec<StoredEvent<'a>>,
    /// How many the user has in all, or of the type that was asked for.
    total: usize,
}

#[derive(Serialize, ToSchema)]
pub struct StoredEvent<'a> {
    item: &'a str,
    #[serde(rename = "type")]
    kind: &'a str,
    #[schema(value_type = String, format = DateTime)]
    timestamp: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    value: Option<f64>,
    /// The list in which the user met the item.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, nullable = false)]
    list: Option<ListId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    title: Option<&'a str>,
}

/// List a user's events
///
/// All that are stored, also impressions and purchases that were taken back. An unknown user has none.
#[utoipa::path(
    get, path = "/v1/users/{user}/events", tag = "Events", params(UserPath, Page, TypeQuery),
    responses((status = OK, description = "A page of events.", body = UserEvents)),
)]
pub async fn list_events(
    api: State,
    path: UserPath,
    Query(page): Query<Page>,
    Query(only): Query<TypeQuery>,
) -> Result<Response> {
    let n = page.size(api.limits())?;
    let snapshot = api.service.snapshot()?;
    let lists = lists_with(&snapshot.dataset, &path.user, only.kind.as_ref());
    let stored_events: usize = lists.into_iter().map(Events::len).sum();
    // The total of one type takes a count of them all.
    let read = match only.kind {
        Some(_) => stored_events,
        None => stored_events.min(page.offset.saturating_add(n)),
    };
    let answer = move || {
        let dataset = &snapshot.dataset;
        let user = dataset.user_key(&path.user);
        let lists = lists_with(dataset, &path.user, only.kind.as_ref());
        let wanted = only.kind.and_then(|name| dataset.type_named(&name.0));
        let is_wanted = |event: &Event| wanted.is_none_or(|kind| kind.key == event.kind);
        let events = newest_first(&lists)
            .filter(is_wanted)
            .skip(page.offset)
            .take(n);
        let all = lists.iter().flat_map(|events| events.iter());
        Ok(encode(&UserEvents {
            events: events
                .filter_map(|event| stored(dataset, user?, event))
                .collect(),
            total: wanted.map_or(stored_events, |_| all.filter(is_wanted).count()),
        }))
    };
    let effort = Effort::of_each(read, NANOSECONDS_PER_EVENT);
    api.capacity.reply(effort, answer).await
}

/// Those of the user's lists in which events of the type can be.
fn lists_with<'a>(dataset: &'a Dataset, user: &str, kind: Option<&EventType>) -> Vec<&'a Events> {
    let history = dataset.history_of(user);
    let Some(name) = kind else {
        return history.event_lists().into();
    };
    match dataset.type_named(&name.0).map(|kind| kind.role) {
        None => Vec::new(),
        Some(Role::Shown) => vec![history.shown],
        Some(_) => vec![history.events, history.undone],
    }
}

/// Interleaves the lists, and reads each only as far as it is asked to.
fn newest_first(lists: &[&Events]) -> impl Iterator<Item = Event> {
    let mut rests = Vec::from_iter(lists.iter().map(|events| events.iter().rev().peekable()));
    std::iter::from_fn(move || {
        let heads = rests.iter_mut().enumerate();
        let heads = heads.filter_map(|(place, rest)| Some((rest.peek()?.history_order(), place)));
        let (_, place) = heads.max()?;
        rests[place].next()
    })
}

fn stored(dataset: &Dataset, user: UserKey, event: Event) -> Option<StoredEvent<'_>> {
    let item = dataset.item(event.item)?;
    Some(StoredEvent {
        item: item.id(),
        kind: &dataset.event_type(event.kind)?.name,
        timestamp: event.time,
        value: dataset.value_of(user, event),
        list: dataset.list_of(user, event),
        title: item.title(),
    })
}
