//! Which of an item's properties a caller may name, and which a reply shows.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{
    AdditionalProperties, ArrayBuilder, ObjectBuilder, OneOfBuilder, Schema, Type,
};
use utoipa::{PartialSchema, ToSchema};

use crate::api::Api;
use crate::api::access::Caller;
use crate::api::problem::{Code, Result};
use crate::data::{ALIASES, GROUP, Item, Nested, OwnField, Value, check_property_name, is_within};

/// The properties that a caller may read. Whoever may filter, boost or cap by a property can work out its values,
/// so the same holds for all of these.
#[derive(Clone)]
pub struct Visibility {
    /// `None` for a key, which sees all.
    public: Option<Vec<String>>,
}

impl Visibility {
    pub fn of(api: &Api, caller: &Caller) -> Visibility {
        match caller {
            Caller::User(_) => Visibility::of_tokens(api),
            _ => Visibility { public: None },
        }
    }

    pub fn of_tokens(api: &Api) -> Visibility {
        let public = Some(api.service.settings().items.public_properties.clone());
        Visibility { public }
    }

    pub fn shows(&self, name: &str) -> bool {
        let is_public = |public: &Vec<String>| public.iter().any(|it| covers(it, name));
        match OwnField::named(name) {
            // A shop's SKUs may be its suppliers' numbers.
            Some(OwnField::Aliases) | None => self.public.as_ref().is_none_or(is_public),
            Some(_) => true,
        }
    }

    /// The answer is the same whether any item has the property or not.
    pub fn check<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Result<()> {
        match names.into_iter().find(|name| !self.shows(name)) {
            Some(name) => Err(Code::Forbidden.because(format!(
                "a user token may not name {name}, only {:?} (items.public_properties); \
                 list it there, or ask from your back end with a key",
                self.public.as_deref().unwrap_or_default()
            ))),
            None => Ok(()),
        }
    }

    /// Whether the caller may name `@user`. A site may keep there what its users must not see, even of themselves.
    pub fn check_user(&self) -> Result<()> {
        match self.public {
            Some(_) => Err(Code::Forbidden.because(
                "a user token may not name @user, since a filter would reveal the user's properties; \
                 pass the value as a parameter, or ask from your back end with a key",
            )),
            None => Ok(()),
        }
    }
}

/// Whether listing `public` in the setting opens `name`.
fn covers(public: &str, name: &str) -> bool {
    /// These are public by default, so nobody has looked at what a feed puts under them, such as `price.cost`.
    const PLAIN_VALUES: [&str; 7] = [
        "price",
        "currency",
        "brand",
        "url",
        "image",
        "description",
        "published",
    ];
    name == public || (is_within(name, public) && !PLAIN_VALUES.contains(&public))
}

/// Says why a text names neither a property nor one of an item's own fields.
pub fn check_name(name: &str) -> Result<(), String> {
    OwnField::named(name).map_or_else(|| check_property_name(name), |_| Ok(()))
}

/// The properties that a reply shows of each item.
#[derive(Clone)]
pub struct Fields {
    /// `None` stands for all that the caller may read.
    names: Option<BTreeSet<String>>,
    visibility: Visibility,
}

impl Fields {
    pub fn all(visibility: Visibility) -> Fields {
        Fields {
            names: None,
            visibility,
        }
    }

    /// `*` among the names asks for all.
    pub fn named<'n>(
        names: impl Iterator<Item = &'n str>,
        visibility: Visibility,
        fault: Code,
    ) -> Result<Fields> {
        let mut names: BTreeSet<String> = names.map(|name| name.trim().into()).collect();
        let wants_all = names.remove("*");
        for name in &names {
            check_name(name).map_err(|why| fault.because(format!("fields: {why}")))?;
        }
        visibility.check(names.iter().map(String::as_str))?;
        Ok(Fields {
            names: (!wants_all).then_some(names),
            visibility,
        })
    }

    pub fn visibility(&self) -> &Visibility {
        &self.visibility
    }

    /// `None` if it shows all.
    pub fn names(&self) -> Option<&BTreeSet<String>> {
        self.names.as_ref()
    }

    /// Each name that was asked for is one key, whatever dots it has. A name that the item lacks is left out.
    pub fn of<'a>(&self, item: Item<'a>) -> ShownProperties<'a> {
        let visible = item.properties().filter(|it| self.visibility.shows(it.0));
        let Some(names) = &self.names else {
            return ShownProperties(Nested::from_iter(visible));
        };
        let own_fields = [
            ("id", Some(Value::Text(item.id()))),
            ("title", item.title().map(Value::Text)),
            (GROUP, item.property(GROUP)),
            (ALIASES, item.property(ALIASES)),
        ];
        let own_fields = own_fields
            .into_iter()
            .filter_map(|(name, it)| Some((name, it?)));
        let tags = names
            .contains("tags")
            .then(|| item.tags().iter().map(|tag| &**tag));
        let tags = tags.map(|tags| ("tags", Value::List(tags.collect())));

        let mut shown = BTreeMap::new();
        for (name, value) in visible.chain(own_fields).chain(tags) {
            for (end, _) in name.match_indices('.') {
                if names.contains(&name[..end]) {
                    let parent: &mut Nested = shown.entry(&name[..end]).or_default();
                    parent.insert(&name[end + 1..], value.clone());
                }
            }
            if names.contains(name) {
                shown.insert(name, Nested::Value(value));
            }
        }
        ShownProperties(Nested::Object(shown))
    }
}

/// An item's properties in a reply.
#[derive(Serialize)]
pub struct ShownProperties<'a>(pub Nested<'a>);

impl ShownProperties<'_> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl ToSchema for ShownProperties<'_> {
    fn name() -> std::borrow::Cow<'static, str> {
        "Properties".into()
    }
}

impl PartialSchema for ShownProperties<'_> {
    fn schema() -> RefOr<Schema> {
        properties_schema(false).into()
    }
}

/// The schema of an object of properties. In one that is written, null stands for no value.
pub fn properties_schema(is_written: bool) -> ObjectBuilder {
    let of_type = |kind| ObjectBuilder::new().schema_type(kind);
    let any_fields = Some(AdditionalProperties::<Schema>::FreeForm(true));
    let mut value = OneOfBuilder::new()
        .item(of_type(Type::Number))
        .item(of_type(Type::String))
        .item(of_type(Type::Boolean))
        .item(ArrayBuilder::new().items(of_type(Type::String)))
        .item(of_type(Type::Object).additional_properties(any_fields));
    if is_written {
        value = value.item(of_type(Type::Null));
    }
    of_type(Type::Object)
        .additional_properties(Some(RefOr::T(Schema::OneOf(value.build()))))
        .description(Some(
            "Named values: a number, a text, a boolean or a list of texts. Filters name what a nested object \
             holds with dots, such as `stock.DE`. A name has letters, digits, `_` and `-`.",
        ))
}
