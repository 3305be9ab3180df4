//! A list's options, as flags.

use std::collections::BTreeMap;
use std::str::FromStr;

use anyhow::{Context, Result};
use serde::Serialize;
use serde_json::{Value, json};

/// These are also a request's body. The first release refuses the fields that it lacks, so they are sent only if given.
#[derive(clap::Args, Serialize)]
pub struct ListOptions {
    /// How many items to list [default: 10, or as the placement says]
    #[arg(short, long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    n: Option<usize>,
    /// How many to skip
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: usize,
    /// Only items with this tag; may be repeated
    #[arg(long = "tag", value_name = "TAG")]
    tags: Vec<String>,
    /// Whether an item needs any of the tags, or all [default: any]
    #[arg(long, value_name = "HOW", value_parser = ["any", "all"])]
    #[serde(skip_serializing_if = "Option::is_none")]
    tag_match: Option<String>,
    /// No items with this tag; may be repeated
    #[arg(long = "exclude-tag", value_name = "TAG")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    exclude_tags: Vec<String>,
    /// Leave this item out; may be repeated
    #[arg(long, value_name = "ITEM")]
    exclude: Vec<String>,
    /// Multiply the chance of the items with a tag, such as sale:2. Below 1 it buries them; may be repeated
    #[arg(long = "boost", value_name = "TAG:FACTOR")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    boosts: Vec<String>,
    /// Only items that match, such as 'price < 5 AND stock > 0'
    #[arg(long)]
    #[serde(skip_serializing_if = "Option::is_none")]
    filter: Option<String>,
    #[command(flatten)]
    #[serde(skip)]
    query_only: QueryOnly,
    /// Show these properties as columns, or all with '*'
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<String>,
    /// Also list items that the user has rated
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    include_rated: bool,
    /// What becomes of items that the user has an event for [default: exclude]
    #[arg(long, value_name = "WHAT", value_parser = ["exclude", "include", "only"])]
    #[serde(skip_serializing_if = "Option::is_none")]
    seen: Option<String>,
    /// Only events of this type count as seen; may be repeated
    #[arg(long = "seen-type", value_name = "TYPE")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    seen_types: Vec<String>,
    /// What orders the list
    #[arg(long, value_name = "ORDER", default_value = "relevance", value_parser = ["relevance", "rating"])]
    #[serde(skip_serializing_if = "is_by_relevance")]
    rank_by: String,
    /// From 0 to 1: trades relevance for items that are unlike each other [default: 0]
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    #[serde(skip_serializing_if = "Option::is_none")]
    diversity: Option<f64>,
    /// Show which of the user's ratings and events spoke for each item
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub explain: bool,
}

/// Only a personal list takes `rank_by` and `explain`, so their defaults are not sent.
fn is_by_relevance(order: &str) -> bool {
    order == "relevance"
}

/// Flags that go to the service as they were typed, which only a query can carry. A body would have to say whether
/// the 5 of `--param size:5` is a number or a text.
#[derive(clap::Args)]
struct QueryOnly {
    /// The value of $NAME in a filter; may be repeated
    #[arg(long, value_name = "NAME:VALUE")]
    param: Vec<String>,
    /// As --boost, for the items that match a filter, such as 'price < 5:2'; may be repeated
    #[arg(long, value_name = "FILTER:FACTOR")]
    boost_where: Vec<String>,
    /// At most N items with one value of a property, such as brand:2; may be repeated [default: group:1]
    #[arg(long, value_name = "NAME:N")]
    max_per: Vec<String>,
    /// What is known of the visitor, such as country:DE. It overlays the user's properties; may be repeated
    #[arg(long, value_name = "NAME:VALUE")]
    context: Vec<String>,
}

impl QueryOnly {
    fn pairs(&self) -> impl Iterator<Item = (String, Value)> {
        let flags = [
            ("param", &self.param),
            ("boost_where", &self.boost_where),
            ("max_per", &self.max_per),
            ("context", &self.context),
        ];
        flags
            .into_iter()
            .flat_map(|(name, values)| values.iter().map(move |value| (name.into(), json!(value))))
    }

    /// Writes the flags into a body, for the one route that takes no query.
    fn add_to(&self, body: &mut Value) -> Result<()> {
        for (flag, field, pairs) in [
            ("param", "params", &self.param),
            ("context", "context", &self.context),
        ] {
            let mut by_name: BTreeMap<&str, Vec<Value>> = BTreeMap::new();
            for pair in pairs {
                let (name, text) = pair
                    .split_once(':')
                    .with_context(|| misspelt(flag, pair, "NAME:VALUE"))?;
                by_name.entry(name).or_default().push(typed(text));
            }
            for (name, mut values) in by_name {
                body[field][name] = if values.len() == 1 {
                    values.remove(0)
                } else {
                    values.into()
                };
            }
        }
        for cap in &self.max_per {
            let (name, most) =
                split_number::<u64>(cap).with_context(|| misspelt("max-per", cap, "NAME:N"))?;
            let earlier = body["max_per"][name].as_u64();
            body["max_per"][name] = most.min(earlier.unwrap_or(most)).into();
        }
        let boost = |boost: &String| {
            let (filter, factor) = split_number::<f64>(boost)
                .with_context(|| misspelt("boost-where", boost, "FILTER:FACTOR"))?;
            Ok(json!({"filter": filter, "factor": factor}))
        };
        body["boosts_where"] = self.boost_where.iter().map(boost).collect::<Result<_>>()?;
        Ok(())
    }
}

/// The number, boolean or quoted text that it spells in JSON, or else the text as it stands.
fn typed(text: &str) -> Value {
    match serde_json::from_str(text) {
        Ok(value @ (Value::Number(_) | Value::Bool(_) | Value::String(_))) => value,
        _ => text.into(),
    }
}

/// What stands before the last colon, and the number after it.
fn split_number<Number: FromStr>(text: &str) -> Option<(&str, Number)> {
    let (subject, number) = text.rsplit_once(':')?;
    Some((subject.trim(), number.trim().parse().ok()?))
}

fn misspelt(flag: &str, given: &str, form: &str) -> String {
    format!("--{flag} cannot be {given:?}; write {form}")
}

fn parse_share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("give a number from 0 to 1, such as 0.5")
}

impl ListOptions {
    /// `None` if one of the flags needs a query.
    pub fn body(&self) -> Option<Value> {
        self.query_only
            .pairs()
            .next()
            .is_none()
            .then(|| json!(self))
    }

    /// All flags as a body. A value that spells a number or a boolean is sent as one.
    pub fn typed_body(&self) -> Result<Value> {
        let mut body = json!(self);
        self.query_only.add_to(&mut body)?;
        Ok(body)
    }

    /// The query parameters that may name a property wrongly.
    pub fn filtering_query(&self) -> Vec<(String, Value)> {
        let filter = self
            .filter
            .iter()
            .map(|text| ("filter".into(), json!(text)));
        filter.chain(self.query_only.pairs()).collect()
    }

    /// All flags as query parameters. An array becomes a parameter that repeats, with a singular name.
    pub fn query(&self) -> Vec<(String, Value)> {
        let body = json!(self);
        let mut pairs = Vec::from_iter(self.query_only.pairs());
        for (name, value) in body.as_object().into_iter().flatten() {
            if name == "fields" {
                pairs.push((name.clone(), self.fields.join(",").into()));
            } else if let Value::Array(values) = value {
                let singular = name.strip_suffix('s').unwrap_or(name);
                pairs.extend(values.iter().map(|value| (singular.into(), value.clone())));
            } else {
                pairs.push((name.clone(), value.clone()));
            }
        }
        pairs
    }
}
