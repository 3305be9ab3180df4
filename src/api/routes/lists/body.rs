//! A list's options, as a JSON body.

use serde::Deserialize;
use utoipa::ToSchema;

use super::options::{Boost, RankBy, RankingQuery, Seen, SelectionQuery, TagMatch};
use crate::api::Api;
use crate::api::access::Caller;
use crate::api::extract::{EventType, Id, JsonId, MinSeq, Object, Whole};
use crate::api::problem::{Code, Result};
use crate::data::DEFAULT_TYPE;
use crate::recommend::ListRequest;

/// Every field is optional, and `{}` asks for the popular list.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"ratings": [{"item": "dune", "rating": 5}], "n": 5, "explain": true}))]
pub struct ListOptions {
    /// Whose stored ratings and events to use.
    user: Option<JsonId>,
    /// Ratings for this request alone, such as a visitor's. They are not stored.
    #[schema(value_type = Option<Vec<VisitorRating>>, max_items = 100_000)]
    ratings: Option<Vec<Object<VisitorRating>>>,
    /// Events for this request alone, oldest first, such as a visitor's session or basket. They are not stored.
    #[schema(value_type = Option<Vec<VisitorEvent>>, max_items = 100_000)]
    events: Option<Vec<Object<VisitorEvent>>>,
    /// Rank only these items.
    #[schema(max_items = 100_000)]
    candidates: Option<Vec<JsonId>>,
    /// How many items to return.
    #[schema(value_type = Option<usize>, default = 10, maximum = 1000)]
    n: Option<Whole>,
    /// How many to skip.
    #[schema(value_type = Option<usize>, maximum = 100_000)]
    offset: Option<Whole>,
    /// Only items with these tags: any of them, unless `tag_match` is `all`.
    tags: Option<Vec<String>>,
    tag_match: Option<TagMatch>,
    /// No items with one of these tags.
    exclude_tags: Option<Vec<String>>,
    /// Items to leave out.
    #[schema(max_items = 100_000)]
    exclude: Option<Vec<JsonId>>,
    /// Each multiplies the chance of the items with a tag.
    boosts: Option<Vec<Boost>>,
    /// Let items that the user has rated appear.
    include_rated: Option<bool>,
    seen: Option<Seen>,
    /// Only these types count as seen.
    seen_types: Option<Vec<EventType>>,
    rank_by: Option<RankBy>,
    /// Trades relevance for items that are unlike each other.
    #[schema(minimum = 0, maximum = 1)]
    diversity: Option<f64>,
    /// Give each item's `because`.
    explain: Option<bool>,
    /// The same as the query parameter.
    #[schema(value_type = Option<u64>)]
    pub min_seq: Option<MinSeq>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VisitorRating {
    item: JsonId,
    #[schema(minimum = -1e9, maximum = 1e9)]
    rating: f64,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VisitorEvent {
    item: JsonId,
    #[serde(rename = "type")]
    kind: Option<EventType>,
}

impl ListOptions {
    pub fn checked(self, api: &Api, caller: &Caller) -> Result<ListRequest> {
        if let Some(user) = &self.user {
            caller.may_act_for(&user.0)?;
        }
        let query = SelectionQuery {
            n: self.n.map(|n| n.0),
            offset: self.offset.map_or(0, |offset| offset.0),
            tag: self.tags.unwrap_or_default(),
            tag_match: self.tag_match.unwrap_or_default(),
            exclude_tag: self.exclude_tags.unwrap_or_default(),
            exclude: self
                .exclude
                .into_iter()
                .flatten()
                .map(|id| Id(id.0))
                .collect(),
            boost: self.boosts.unwrap_or_default(),
        };
        let mut selection = query.checked(api)?;
        selection.candidates = self
            .candidates
            .map(|ids| ids.into_iter().map(|id| id.0).collect());
        let ranking = RankingQuery {
            include_rated: self.include_rated.unwrap_or(false),
            seen: self.seen.unwrap_or_default(),
            seen_type: self.seen_types.unwrap_or_default(),
            rank_by: self.rank_by.unwrap_or_default(),
            diversity: self.diversity.unwrap_or(0.0),
            explain: self.explain.unwrap_or(false),
        };
        let mut request = ranking.checked(selection, Code::InvalidField)?;
        request.user = self.user.map(|id| id.0);
        for (index, Object(given)) in self.ratings.into_iter().flatten().enumerate() {
            let fault =
                |error| Code::InvalidField.because(format!("ratings[{index}].rating: {error}"));
            api.scale().check(given.rating).map_err(fault)?;
            request.ratings.push((given.item.0, given.rating));
        }
        for Object(given) in self.events.into_iter().flatten() {
            request.events.push((
                given.item.0,
                given.kind.map_or(DEFAULT_TYPE.into(), |kind| kind.0),
            ));
        }
        Ok(request)
    }
}
