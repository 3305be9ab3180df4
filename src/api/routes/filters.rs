//! A filter, its parameters and `fields`, which every list and the search of items take.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, OneOfBuilder, Schema, Type};
use utoipa::{IntoParams, PartialSchema, ToSchema};

use super::fields::{Fields, Visibility};
use crate::api::problem::{Code, Result};
use crate::data::{Dataset, OwnField, Timestamp};
use crate::recommend::{Expression, FilterReader, Parameter, Parameters};

const MOST_WARNINGS: usize = 10;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FilterQuery {
    /// Only items that match, such as `price < $most AND stock.DE > 0`. At most 4 KiB.
    #[param(example = "price < 5", min_length = 1, max_length = 4096)]
    filter: Option<String>,
    /// The value of a `$NAME` in a filter. A name that repeats has several values, of which any may match.
    #[serde(default)]
    #[param(inline)]
    param: Vec<QueryParameter>,
    /// The properties to show of each item, separated by commas, or `*` for all.
    #[param(example = "price,image", min_length = 1)]
    fields: Option<String>,
}

/// `NAME:VALUE`, such as `most:5`. The value is never read as part of the filter.
#[derive(Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, pattern = r"^[^:]+:", example = "most:5")]
pub struct QueryParameter((String, String));

impl TryFrom<String> for QueryParameter {
    type Error = String;

    fn try_from(text: String) -> Result<QueryParameter, String> {
        match text.split_once(':') {
            Some((name, value)) if !name.is_empty() => {
                Ok(QueryParameter((name.into(), value.into())))
            }
            _ => Err(format!(
                "{text:?} is no parameter; write NAME:VALUE, such as most:5"
            )),
        }
    }
}

/// The value of a `$NAME` in JSON.
pub struct JsonParameter(pub Vec<Parameter>);

impl<'de> Deserialize<'de> for JsonParameter {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<JsonParameter, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?;
        let values = match raw.get() {
            "null" => Vec::new(),
            json => serde_json::from_str(json).unwrap_or_else(|_| vec![raw]),
        };
        let read = |value: &RawValue| match value.get() {
            "true" => Some(Parameter::Boolean(true)),
            "false" => Some(Parameter::Boolean(false)),
            json if json.starts_with('"') => serde_json::from_str(json).ok().map(Parameter::Text),
            json => json
                .parse::<f64>()
                .ok()
                .map(|_| Parameter::Number(json.into())),
        };
        let values = values.into_iter().map(read).collect::<Option<_>>();
        let expected = "expected a number, a text, a boolean, or an array of those";
        values
            .map(JsonParameter)
            .ok_or_else(|| D::Error::custom(expected))
    }
}

impl ToSchema for JsonParameter {}

impl PartialSchema for JsonParameter {
    fn schema() -> RefOr<Schema> {
        let of_type = |kind| ObjectBuilder::new().schema_type(kind);
        let one = || {
            let types = [Type::Number, Type::String, Type::Boolean].into_iter();
            types.fold(OneOfBuilder::new(), |any, kind| any.item(of_type(kind)))
        };
        let any = one()
            .item(ArrayBuilder::new().items(one()))
            .item(of_type(Type::Null));
        let description = "Of an array, any value may match. Null matches nothing.";
        Schema::OneOf(any.description(Some(description)).build()).into()
    }
}

pub fn query_parameters(given: Vec<QueryParameter>) -> Parameters {
    let mut parameters = Parameters::new();
    for QueryParameter((name, value)) in given {
        let values = parameters.entry(name).or_default();
        values.push(Parameter::Untyped(value));
    }
    parameters
}

pub fn json_parameters(given: Option<BTreeMap<String, JsonParameter>>) -> Parameters {
    let given = given.into_iter().flatten();
    given.map(|(name, values)| (name, values.0)).collect()
}

/// The same options from a query string or from JSON, before they are checked.
#[derive(Clone)]
pub struct FilterOptions {
    pub filter: Option<String>,
    pub parameters: Parameters,
    pub fields: Option<Vec<String>>,
    /// The code for a bad value, which depends on where the options stood.
    pub fault: Code,
}

impl From<FilterQuery> for FilterOptions {
    fn from(query: FilterQuery) -> FilterOptions {
        let split = |names: String| names.split(',').map(String::from).collect();
        FilterOptions {
            filter: query.filter,
            parameters: query_parameters(query.param),
            fields: query.fields.map(split),
            fault: Code::InvalidParameter,
        }
    }
}

impl FilterOptions {
    /// Reads the request's filters. `has_subject` says whether the list has an `@item`.
    pub fn reader(&self, has_subject: bool) -> FilterReader<'_> {
        FilterReader::new(&self.parameters, Timestamp::now(), has_subject)
    }

    /// The caller must check the names in it.
    pub fn filter(&self, reader: &mut FilterReader) -> Result<Option<Arc<Expression>>> {
        let read = |text| self.read(reader, "filter", text);
        self.filter.as_deref().map(read).transpose()
    }

    /// `place` names the option in an error.
    pub fn read(
        &self,
        reader: &mut FilterReader,
        place: &str,
        text: &str,
    ) -> Result<Arc<Expression>> {
        let fault = |why| self.fault.because(format!("{place}: {why}"));
        reader.read(text).map(Arc::new).map_err(fault)
    }

    pub fn fields(&self, visibility: Visibility) -> Result<Option<Fields>> {
        let read = |names: &Vec<String>| {
            Fields::named(names.iter().map(String::as_str), visibility, self.fault)
        };
        self.fields.as_ref().map(read).transpose()
    }
}

/// A sentence for each of the names that no item has, since that is most often a slip of the pen.
/// `filters` are those that the names come from.
pub fn warnings<'n>(
    dataset: &Dataset,
    names: impl Iterator<Item = &'n str>,
    filters: impl Iterator<Item = &'n Arc<Expression>> + Clone,
) -> Vec<String> {
    let columns = dataset.catalogue().columns();
    let has_no_value =
        |name: &&str| OwnField::named(name).is_none() && columns.named(name).is_none();
    let warn = |name| match columns.within(name).next() {
        None => Some(format!(
            "no item has the property {name}; GET /v1/properties lists those in use"
        )),
        Some(_)
            if filters
                .clone()
                .any(|filter| filter.asks_whether_exists(name)) =>
        {
            None
        }
        Some(under) => Some(format!(
            "no item has a value at {name} itself; name one under it, such as {}",
            under.name
        )),
    };
    let names: BTreeSet<&str> = names.filter(has_no_value).collect();
    names
        .into_iter()
        .filter_map(warn)
        .take(MOST_WARNINGS)
        .collect()
}
