//! A list on the wire.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use crate::api::routes::fields::{Fields, ShownProperties};
use crate::data::{Dataset, ListId, ListKind};
use crate::recommend::{self, Cause};
use crate::service::Snapshot;

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "items": [{
        "item": "solaris", "score": 0.08, "rating": 4.4, "stddev": 0.71, "title": "Solaris", "tags": ["science fiction"],
        "because": [{"item": "dune", "rating": 4.5, "title": "Dune", "tag": "science fiction"}],
    }],
    "source": "personal",
    "model": 3,
    "list": "Xy3kQgBRcoHf2nUA",
}))]
pub struct List<'a> {
    /// Best first. Fewer than `n` only when no more items are eligible. Empty while there is no rating or event at all.
    items: Vec<ListEntry<'a>>,
    /// What the order rests on.
    source: ListKind,
    /// The version that answered. Null before the first model.
    #[schema(required)]
    model: Option<u64>,
    /// Send it with the user's events for these items, so that reports count their clicks and purchases.
    #[schema(value_type = String)]
    list: ListId,
    /// Present in a placement's list.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub placement: Option<&'a str>,
    /// The user's variant, while an experiment is running on the placement.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub variant: Option<&'a str>,
    /// What is probably a slip, such as a filter by a property that no item has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
}

#[derive(Serialize, ToSchema)]
pub struct ListEntry<'a> {
    item: &'a str,
    /// Orders this list. It has no unit, and means nothing outside the list.
    score: f64,
    /// The predicted rating, as `/v1/predictions` gives it. Null while there are no ratings at all.
    #[schema(required)]
    rating: Option<f64>,
    /// How far the real rating is expected to lie from `rating`.
    #[schema(required)]
    stddev: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    title: Option<&'a str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    #[schema(value_type = Vec<String>)]
    tags: &'a [Arc<str>],
    /// The id that it shares with its variants, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    group: Option<&'a str>,
    /// With `fields`: those that the item has, each under the name that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    properties: Option<ShownProperties<'a>>,
    /// With `explain`: up to three reasons, the strongest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(inline, nullable = false)]
    because: Option<Vec<Reason<'a>>>,
    /// With `explain`: present if far more people choose the item now than usually.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    trending: bool,
    /// Present if one of the placement's pins put it here.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    pinned: bool,
}

/// One of the user's own ratings or events. Once a site has events, the last may be `{"trending": true}` instead.
#[derive(Default, Serialize, ToSchema)]
struct Reason<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    item: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    rating: Option<f64>,
    /// The type of the event.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, nullable = false)]
    kind: Option<Arc<str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    title: Option<&'a str>,
    /// The rarest tag that the two items share.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    tag: Option<&'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    trending: bool,
}

impl<'a> List<'a> {
    pub fn new(
        list: recommend::List<'a>,
        id: ListId,
        snapshot: &Snapshot,
        fields: Option<&Fields>,
        warnings: Vec<String>,
    ) -> List<'a> {
        List {
            items: ListEntry::all(list.entries, &snapshot.dataset, fields),
            source: list.kind,
            model: snapshot.version(),
            list: id,
            placement: None,
            variant: None,
            warnings,
        }
    }
}

impl<'a> ListEntry<'a> {
    pub fn all(
        entries: Vec<recommend::ListEntry<'a>>,
        dataset: &Dataset,
        fields: Option<&Fields>,
    ) -> Vec<ListEntry<'a>> {
        // Programs from before there were events may rely on every reason being a rating.
        let has_events = dataset.event_count() > 0;
        entries
            .into_iter()
            .map(|entry| ListEntry::new(entry, has_events, fields))
            .collect()
    }

    fn new(
        entry: recommend::ListEntry<'a>,
        has_events: bool,
        fields: Option<&Fields>,
    ) -> ListEntry<'a> {
        let mut because: Option<Vec<Reason>> = entry
            .because
            .map(|reasons| reasons.into_iter().map(Reason::from).collect());
        if let Some(reasons) = because.as_mut().filter(|_| entry.is_trending && has_events) {
            reasons.truncate(2);
            reasons.push(Reason {
                trending: true,
                ..Reason::default()
            });
        }
        ListEntry {
            item: entry.item.id(),
            score: entry.score,
            rating: entry.prediction.map(|prediction| prediction.rating),
            stddev: entry.prediction.map(|prediction| prediction.stddev),
            title: entry.item.title(),
            tags: entry.item.tags(),
            group: entry.item.group(),
            properties: fields.map(|fields| fields.of(entry.item)),
            because,
            trending: entry.is_trending,
            pinned: entry.is_pinned,
        }
    }
}

impl<'a> From<recommend::Reason<'a>> for Reason<'a> {
    fn from(recommend::Reason { item, cause, tag }: recommend::Reason<'a>) -> Reason<'a> {
        let reason = Reason {
            item: Some(item.id()),
            title: item.title(),
            tag,
            ..Reason::default()
        };
        match cause {
            Cause::Rating(value) => Reason {
                rating: Some(value),
                ..reason
            },
            Cause::Event(name) => Reason {
                kind: Some(name),
                ..reason
            },
        }
    }
}
