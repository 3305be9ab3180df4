//! A list's options, as query parameters.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::context::Context;
use crate::api::Api;
use crate::api::access::Caller;
use crate::api::extract::{ArrayLimit, EventType, Id, limited, page_size};
use crate::api::problem::{Code, Result};
use crate::api::routes::fields::{Fields, Visibility, check_name};
use crate::api::routes::filters::FilterOptions;
use crate::data::Horizon;
use crate::recommend::{self, ListRequest, PopularCounting, Selection};

const LARGEST_BOOST: f64 = 1e9;
/// Of `boost_where`, and of `max_per`. Each may have a large part of the catalogue listed.
const MOST_RULES: usize = 32;

#[derive(Clone, Deserialize, IntoParams)]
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
    /// Multiplies the chance of the items that match a filter.
    #[serde(default)]
    #[param(inline, max_items = 32)]
    pub boost_where: Vec<FilterBoost>,
    /// At most so many items with one value, over all pages. `group:1` holds unless it is overridden.
    #[serde(default)]
    #[param(inline, max_items = 32)]
    pub max_per: Vec<MaxPer>,
    /// Trades relevance for items that are unlike each other.
    #[serde(default)]
    #[param(minimum = 0, maximum = 1)]
    pub diversity: f64,
}

impl SelectionQuery {
    /// Also returns what the reply shows of each item. `has_subject` says whether the list has an `@item`.
    pub fn checked(
        self,
        options: FilterOptions,
        context: Context,
        api: &Api,
        caller: &Caller,
        has_subject: bool,
    ) -> Result<(ListRequest, Option<Fields>)> {
        ArrayLimit::batch(api.limits()).check("exclude", self.exclude.len())?;
        if !(0.0..=1.0).contains(&self.diversity) {
            let detail = format!("diversity: {} is not between 0 and 1", self.diversity);
            return Err(options.fault.because(detail));
        }
        if self.boost_where.len().max(self.max_per.len()) > MOST_RULES {
            return Err(Code::OverLimit.because(format!(
                "a list takes at most {MOST_RULES} boosts by a filter, and as many of max_per; send fewer"
            )));
        }
        let mut reader = options
            .reader(has_subject)
            .with_context(&context.parameters);
        let filter = options.filter(&mut reader)?;
        let mut boosts_where = Vec::new();
        for (number, FilterBoost((text, factor))) in (1..).zip(self.boost_where) {
            let place = format!("the filter of boost {number}");
            boosts_where.push((options.read(&mut reader, &place, &text)?, factor));
        }
        let mut max_per = BTreeMap::new();
        for MaxPer((name, most)) in self.max_per {
            let lowest = max_per.entry(name).or_insert(most);
            *lowest = most.min(*lowest);
        }
        let selection = Selection {
            n: page_size(self.n, 10, api.limits())?,
            offset: limited("offset", self.offset, api.limits().offset)?,
            tags: self.tag,
            tag_match: match self.tag_match {
                TagMatch::Any => recommend::TagMatch::Any,
                TagMatch::All => recommend::TagMatch::All,
            },
            exclude_tags: self.exclude_tag,
            exclude: self.exclude.into_iter().map(|id| id.0).collect(),
            boosts: self.boost.into_iter().map(|boost| boost.0).collect(),
            filter,
            boosts_where,
            max_per,
            diversity: self.diversity,
            ..Selection::default()
        };
        let visibility = Visibility::of(api, caller);
        visibility.check(selection.names())?;
        if reader.has_named_user() {
            visibility.check_user()?;
        }
        let request = ListRequest {
            context: context.properties,
            ..selection.into()
        };
        Ok((request, options.fields(visibility)?))
    }
}

#[derive(Clone, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub struct HistoryQuery {
    /// Let items that the user has rated appear.
    pub include_rated: bool,
    /// What becomes of items that the user has an event for.
    #[param(inline)]
    pub seen: Seen,
    /// Only these types count as seen. `seen=only&seen_type=purchase` is "buy again".
    #[param(inline)]
    pub seen_type: Vec<EventType>,
}

impl HistoryQuery {
    pub fn apply_to(self, request: &mut ListRequest) {
        request.include_rated = self.include_rated;
        request.seen = match self.seen {
            Seen::Exclude => recommend::Seen::Exclude,
            Seen::Include => recommend::Seen::Include,
            Seen::Only => recommend::Seen::Only,
        };
        request.seen_types = self.seen_type.into_iter().map(|kind| kind.0).collect();
    }
}

/// The options that only personal lists have.
#[derive(Clone, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub struct RankingQuery {
    /// What orders the list.
    #[param(inline)]
    pub rank_by: RankBy,
    /// Give each item's `because`.
    pub explain: bool,
}

impl RankingQuery {
    pub fn apply_to(self, request: &mut ListRequest) {
        request.rank_by = match self.rank_by {
            RankBy::Relevance => recommend::RankBy::Relevance,
            RankBy::Rating => recommend::RankBy::Rating,
        };
        request.explain = self.explain;
    }
}

/// Counts fade, so that someone who came one period ago counts about a third.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Period {
    Hour,
    Day,
    Week,
    Month,
    All,
}

pub fn popular_counting(period: Option<Period>, kind: Option<EventType>) -> PopularCounting {
    let horizon = |period| match period {
        Period::Hour => Horizon::Hour,
        Period::Day => Horizon::Day,
        Period::Week => Horizon::Week,
        Period::Month => Horizon::Month,
        Period::All => Horizon::Ever,
    };
    PopularCounting {
        period: period.map(horizon),
        kind: kind.map(|kind| kind.0),
    }
}

/// `relevance` is how likely the user is to choose the item and like it. `rating` is the predicted rating alone.
#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum RankBy {
    #[default]
    Relevance,
    Rating,
}

/// What becomes of items that the user has an event for. A dismissed item never appears.
#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Seen {
    #[default]
    Exclude,
    Include,
    Only,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum TagMatch {
    #[default]
    Any,
    All,
}

/// `TAG:FACTOR`, such as `sale:2`. A factor below 1 buries.
#[derive(Clone, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, pattern = r"^[\s\S]+:(0\.[0-9]*[1-9]|[1-9][0-9]{0,8}(\.[0-9]+)?)$", example = "sale:2")]
pub struct Boost((String, f64));

impl TryFrom<String> for Boost {
    type Error = String;

    fn try_from(text: String) -> Result<Boost, String> {
        split_factor(&text).map(Boost).ok_or_else(|| {
            format!("{text:?} is no boost; write TAG:FACTOR with a factor above 0 and up to 1e9, such as sale:2")
        })
    }
}

/// `FILTER:FACTOR`, such as `price < 5:2`. A factor below 1 buries.
#[derive(Clone, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, pattern = r"^[\s\S]+:(0\.[0-9]*[1-9]|[1-9][0-9]{0,8}(\.[0-9]+)?)$", example = "price < 5:2")]
pub struct FilterBoost((String, f64));

impl FilterBoost {
    pub fn filter(&self) -> &str {
        &self.0.0
    }

    pub fn new(filter: String, factor: f64) -> Result<FilterBoost, String> {
        let boost = is_factor(factor).then_some(FilterBoost((filter, factor)));
        boost.ok_or_else(|| format!("{factor} is no factor; give one above 0 and up to 1e9"))
    }
}

impl TryFrom<String> for FilterBoost {
    type Error = String;

    fn try_from(text: String) -> Result<FilterBoost, String> {
        split_factor(&text).map(FilterBoost).ok_or_else(|| {
            format!("{text:?} is no boost; write FILTER:FACTOR with a factor above 0 and up to 1e9, such as price < 5:2")
        })
    }
}

fn split_factor(text: &str) -> Option<(String, f64)> {
    let (subject, factor) = text.rsplit_once(':')?;
    let factor = factor.trim().parse().ok().filter(|&it| is_factor(it))?;
    (!subject.is_empty()).then(|| (subject.into(), factor))
}

fn is_factor(factor: f64) -> bool {
    factor > 0.0 && factor <= LARGEST_BOOST
}

/// `NAME:N`, such as `brand:2`. An item without a value under the name is not counted.
#[derive(Clone, Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, pattern = r"^[^:]+:[1-9][0-9]{0,8}$", example = "brand:2")]
pub struct MaxPer((String, usize));

impl MaxPer {
    pub fn new(name: String, most: usize) -> Result<MaxPer, String> {
        check_name(&name)?;
        if most == 0 {
            return Err(format!(
                "{name} is given 0; allow at least 1, or leave such items out with a filter"
            ));
        }
        Ok(MaxPer((name, most)))
    }
}

impl TryFrom<String> for MaxPer {
    type Error = String;

    fn try_from(text: String) -> Result<MaxPer, String> {
        let parts = text.rsplit_once(':');
        match parts.and_then(|(name, most)| Some((name.trim(), most.trim().parse().ok()?))) {
            Some((name, most)) => MaxPer::new(name.into(), most),
            None => Err(format!("{text:?} is no cap; write NAME:N, such as brand:2")),
        }
    }
}
