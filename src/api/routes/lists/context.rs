//! What a request says of its visitor, such as their country or device.

use std::collections::BTreeMap;

use serde::Deserialize;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::Schema;
use utoipa::{IntoParams, PartialSchema, ToSchema};

use crate::api::problem::{Code, Result};
use crate::api::routes::fields::properties_schema;
use crate::data::{Owner, Properties, UserPropertyEdits, Value};
use crate::recommend::{Parameter, Parameters};

/// Each text of a list counts as a value.
const MOST_VALUES: usize = 64;
/// It leaves room for a referrer's whole address.
const MOST_TEXT_BYTES: usize = 2048;

/// A request's context, once it has been checked.
#[derive(Clone, Default)]
pub struct Context {
    /// As the ranking reads it, for which a number and its spelling are the same.
    pub properties: Properties,
    /// As a filter reads it. A value from a query string has no type here, so `12` equals both the number and the text.
    pub parameters: Parameters,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ContextQuery {
    /// What is known of the visitor, such as their country or device, for this request alone. It overlays the user's
    /// properties. A name that repeats has several values.
    #[serde(default)]
    #[param(inline, max_items = 64)]
    context: Vec<ContextPair>,
}

/// `NAME:VALUE`, such as `country:DE`.
#[derive(Deserialize, ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, pattern = r"^[^:]+:", example = "country:DE")]
struct ContextPair((String, String));

impl TryFrom<String> for ContextPair {
    type Error = String;

    fn try_from(text: String) -> Result<ContextPair, String> {
        let (name, value) = text.split_once(':').ok_or_else(|| {
            format!("{text:?} has no value; write NAME:VALUE, such as country:DE")
        })?;
        Owner::User.check_name(name)?;
        Ok(ContextPair((name.into(), value.into())))
    }
}

#[derive(Default, Deserialize)]
pub struct JsonContext(UserPropertyEdits);

impl ToSchema for JsonContext {}

impl PartialSchema for JsonContext {
    fn schema() -> RefOr<Schema> {
        let description = "What is known of the visitor, such as their country or device, for this request alone. \
                           It overlays the user's properties. At most 64 values, and 2 KiB in a text.";
        properties_schema(true)
            .description(Some(description))
            .into()
    }
}

impl Context {
    /// A name that repeats has a list of texts.
    pub fn from_query(ContextQuery { context: pairs }: ContextQuery) -> Result<Context> {
        check_count(pairs.len())?;
        let mut by_name: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for ContextPair((name, text)) in pairs {
            check_text(&name, &text)?;
            by_name.entry(name).or_default().push(text);
        }
        let mut context = Context::default();
        for (name, texts) in by_name {
            if context.properties.conflicts_with(&name) {
                return Err(Code::InvalidParameter.because(format!(
                    "context: {name} lies under a name that has a value itself; rename one of them"
                )));
            }
            let value = match texts.as_slice() {
                [text] => Value::Text(text.clone()),
                _ => Value::List(texts.clone()),
            };
            context.properties.set(name.clone(), value);
            let untyped = texts.into_iter().map(Parameter::Untyped).collect();
            context.parameters.insert(name, untyped);
        }
        Ok(context)
    }

    pub fn from_json(JsonContext(given): JsonContext) -> Result<Context> {
        let properties = given.0.into_properties();
        let counts = properties.iter().map(|(_, it)| it.texts().len().max(1));
        check_count(counts.sum())?;
        let mut parameters = Parameters::new();
        for (name, value) in properties.iter() {
            for text in value.texts() {
                check_text(name, text)?;
            }
            let values = match value {
                Value::Number(number) => vec![Parameter::Number(number.to_string())],
                Value::Boolean(flag) => vec![Parameter::Boolean(*flag)],
                texts => texts.texts().iter().cloned().map(Parameter::Text).collect(),
            };
            parameters.insert(name.into(), values);
        }
        Ok(Context {
            properties,
            parameters,
        })
    }
}

fn check_count(values: usize) -> Result<()> {
    if values > MOST_VALUES {
        return Err(Code::OverLimit.because(format!(
            "context has {values} values, and the limit is {MOST_VALUES}; send fewer"
        )));
    }
    Ok(())
}

fn check_text(name: &str, text: &str) -> Result<()> {
    if text.len() > MOST_TEXT_BYTES {
        return Err(Code::OverLimit.because(format!(
            "context: a text of {name} has {} bytes, and the limit is {MOST_TEXT_BYTES}; shorten it",
            text.len()
        )));
    }
    Ok(())
}
