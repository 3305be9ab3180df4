//! A list on the wire.

use serde::Serialize;
use utoipa::ToSchema;

use crate::recommend;

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "items": [{
        "item": "solaris", "score": 0.82, "rating": 4.4, "stddev": 0.71, "title": "Solaris", "tags": ["science fiction"],
        "because": [{"item": "dune", "rating": 4.5, "title": "Dune"}],
    }],
    "source": "personal",
    "model": 3,
}))]
pub struct List<'a> {
    /// Best first. Fewer than `n` only when no more items are eligible. Empty while there are no ratings at all.
    items: Vec<ListEntry<'a>>,
    #[schema(inline)]
    source: Source,
    /// The version that answered. Null before the first model.
    #[schema(required)]
    model: Option<u64>,
}

/// What the order rests on.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Source {
    Personal,
    Popular,
    Similar,
}

#[derive(Serialize, ToSchema)]
struct ListEntry<'a> {
    item: &'a str,
    /// Orders this list. It has no unit, and means nothing outside the list.
    score: f64,
    /// The predicted rating, as `/v1/predictions` gives it.
    rating: f64,
    /// How far the real rating is expected to lie from `rating`.
    stddev: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    title: Option<&'a str>,
    #[serde(skip_serializing_if = "<[String]>::is_empty")]
    tags: &'a [String],
    /// With `explain`: up to three of the user's own ratings that spoke most for the item.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(inline, nullable = false)]
    because: Option<Vec<Reason<'a>>>,
}

#[derive(Serialize, ToSchema)]
struct Reason<'a> {
    item: &'a str,
    rating: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    title: Option<&'a str>,
}

impl<'a> List<'a> {
    pub fn new(list: recommend::List<'a>, model: Option<u64>) -> List<'a> {
        let source = match list.source {
            recommend::Source::Personal => Source::Personal,
            recommend::Source::Popular => Source::Popular,
            recommend::Source::Similar => Source::Similar,
        };
        List { items: list.entries.into_iter().map(ListEntry::from).collect(), source, model }
    }
}

impl<'a> From<recommend::Entry<'a>> for ListEntry<'a> {
    fn from(
        recommend::Entry { item, score, rating, stddev, because }: recommend::Entry<'a>,
    ) -> ListEntry<'a> {
        let reason =
            |recommend::Reason { item, rating }| Reason { item: &item.id, rating, title: item.title() };
        let because = because.map(|reasons| reasons.into_iter().map(reason).collect());
        ListEntry { item: &item.id, score, rating, stddev, title: item.title(), tags: item.tags(), because }
    }
}
