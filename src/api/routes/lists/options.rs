//! A list's options, as query parameters.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::api::Api;
use crate::api::extract::{ArrayLimit, EventType, Id, limited, page_size};
use crate::api::problem::{Code, Result};
use crate::recommend::{self, ListRequest, Selection};

const LARGEST_BOOST: f64 = 1e9;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SelectionQuery {
    /// How many items to return.
    #[param(default = 10, maximum = 1000)]
    pub n: Option<usize>,
    /// How many to skip. Pages never overlap.
    #[serde(default)]
    #[param(maximum = 100_000)]
    pub offset: usize,
    /// Only items with these tags.
    #[serde(default)]
    pub tag: Vec<String>,
    /// Whether an item needs any of the tags, or all.
    #[serde(default)]
    #[param(inline)]
    pub tag_match: TagMatch,
    /// No items with one of these tags.
    #[serde(default)]
    pub exclude_tag: Vec<String>,
    /// Items to leave out.
    #[serde(default)]
    #[param(inline)]
    pub exclude: Vec<Id>,
    /// Multiplies the chance of the items with a tag.
    #[serde(default)]
    #[param(inline)]
    pub boost: Vec<Boost>,
}

impl SelectionQuery {
    pub fn checked(self, api: &Api) -> Result<Selection> {
        ArrayLimit::batch(api.limits()).check("exclude", self.exclude.len())?;
        Ok(Selection {
            n: page_size(self.n, 10, api.limits())?,
            offset: limited("offset", self.offset, api.limits().offset)?,
            tags: self.tag,
            tag_match: match self.tag_match {
                TagMatch::Any => recommend::TagMatch::Any,
                TagMatch::All => recommend::TagMatch::All,
            },
            exclude_tags: self.exclude_tag,
            exclude: self.exclude.into_iter().map(|id| id.0).collect(),
            candidates: None,
            boosts: self.boost.into_iter().map(|boost| boost.0).collect(),
        })
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub struct RankingQuery {
    /// Let items that the user has rated appear.
    pub include_rated: bool,
    /// What becomes of items that the user has an event for.
    #[param(inline)]
    pub seen: Seen,
    /// Only these types count as seen. `seen=only&seen_type=purchase` is "buy again".
    #[param(inline)]
    pub seen_type: Vec<EventType>,
    /// What orders the list.
    #[param(inline)]
    pub rank_by: RankBy,
    /// Trades relevance for items that are unlike each other.
    #[param(minimum = 0, maximum = 1)]
    pub diversity: f64,
    /// Give each item's `because`.
    pub explain: bool,
}

impl RankingQuery {
    /// For nobody in particular. `fault` is the code for a bad value, which depends on where the options stood.
    pub fn checked(self, selection: Selection, fault: Code) -> Result<ListRequest> {
        if !(0.0..=1.0).contains(&self.diversity) {
            return Err(fault.because(format!(
                "diversity: {} is not between 0 and 1",
                self.diversity
            )));
        }
        Ok(ListRequest {
            selection,
            include_rated: self.include_rated,
            seen: match self.seen {
                Seen::Exclude => recommend::Seen::Exclude,
                Seen::Include => recommend::Seen::Include,
                Seen::Only => recommend::Seen::Only,
            },
            seen_types: self.seen_type.into_iter().map(|kind| kind.0).collect(),
            rank_by: match self.rank_by {
                RankBy::Relevance => recommend::RankBy::Relevance,
                RankBy::Rating => recommend::RankBy::Rating,
            },
            diversity: self.diversity,
            explain: self.explain,
            ..ListRequest::default()
        })
    }
}

/// `relevance` is how likely the user is to choose the item and like it. `rating` is the predicted rating alone.
#[derive(Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum RankBy {
    #[default]
    Relevance,
    Rating,
}

/// What becomes of items that the user has an event for. A dismissed item never appears.
#[derive(Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Seen {
    #[default]
    Exclude,
    Include,
    Only,
}

#[derive(Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum TagMatch {
    #[default]
    Any,
    All,
}

/// `TAG:FACTOR`, such as `sale:2`. A factor below 1 buries.
#[derive(Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, pattern = r"^[\s\S]+:(0\.[0-9]*[1-9]|[1-9][0-9]{0,8}(\.[0-9]+)?)$", example = "sale:2")]
pub struct Boost((String, f64));

impl TryFrom<String> for Boost {
    type Error = String;

    fn try_from(text: String) -> Result<Boost, String> {
        let parsed = text
            .rsplit_once(':')
            .and_then(|(tag, factor)| Some((tag, factor.trim().parse::<f64>().ok()?)));
        match parsed {
            Some((tag, factor)) if !tag.is_empty() && factor > 0.0 && factor <= LARGEST_BOOST => {
                Ok(Boost((tag.into(), factor)))
            }
            _ => Err(format!(
                "{text:?} is no boost; write TAG:FACTOR with a factor above 0 and up to 1e9, such as sale:2"
            )),
        }
    }
}
