//! Putting, patching and deleting items.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{
    ArrayBuilder, ObjectBuilder, OneOfBuilder, Ref, Schema, SchemaType, Type,
};
use utoipa::{PartialSchema, ToSchema};

use crate::api::extract::{ArrayLimit, ItemPath, JsonBody, JsonId, Object};
use crate::api::problem::{Code, Result};
use crate::api::reply::Written;
use crate::api::routes::fields::properties_schema;
use crate::api::{Api, State};
use crate::data::{Dataset, Details, GivenVector, ItemEdit, Patch, PropertyEdits, null_or_value};
use crate::formats::{DetailLimits, check_details};
use crate::store::Write;

/// What the catalogue says about an item. In a patch, a field that is left out stays as it is, and null removes it.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"title": "Dune", "tags": ["science fiction"], "properties": {"price": 9.99}}))]
pub struct ItemDetails {
    /// Only in an array of patches.
    #[schema(ignore)]
    item: Option<JsonId>,
    /// At most 1,024 bytes.
    #[serde(default, deserialize_with = "null_or_value")]
    #[schema(value_type = Option<String>, max_length = 1024, pattern = r"^[^\x00]*$")]
    title: Option<Option<String>>,
    #[serde(default, deserialize_with = "null_or_value")]
    #[schema(schema_with = tags_schema)]
    tags: Option<Option<Vec<String>>>,
    /// `false` keeps the item out of lists.
    #[serde(default, deserialize_with = "null_or_value")]
    #[schema(value_type = Option<bool>, default = true)]
    available: Option<Option<bool>>,
    #[serde(default, deserialize_with = "null_or_value")]
    #[schema(schema_with = written_properties_schema)]
    properties: Option<Option<PropertyEdits>>,
    /// The id that a product's variants share. It need not be an item's. A list shows one item of each group.
    #[serde(default, deserialize_with = "null_or_value")]
    #[schema(value_type = Option<JsonId>)]
    group: Option<Option<JsonId>>,
    /// Other ids by which ratings, events and requests may name this item, such as SKUs. An item's own id always wins.
    #[serde(default, deserialize_with = "null_or_value")]
    #[schema(value_type = Option<Vec<JsonId>>, max_items = 2500)]
    aliases: Option<Option<Vec<JsonId>>>,
    /// The site's own embedding of the item's text or picture. All items' vectors have one length, and none is all zeros.
    #[serde(default, deserialize_with = "null_or_value")]
    #[schema(value_type = Option<Vec<f32>>, min_items = 1, max_items = 4096)]
    vector: Option<Option<GivenVector>>,
}

fn tags_schema() -> ArrayBuilder {
    let tag = ObjectBuilder::new()
        .schema_type(Type::String)
        .min_length(Some(1))
        .max_length(Some(256));
    ArrayBuilder::new()
        .schema_type(SchemaType::from_iter([Type::Array, Type::Null]))
        .items(tag.pattern(Some(r"^[^\x00]+$")))
        .max_items(Some(100))
        .description(Some("At most 256 bytes each."))
}

pub fn written_properties_schema() -> OneOfBuilder {
    let null = ObjectBuilder::new().schema_type(Type::Null);
    OneOfBuilder::new().item(properties_schema(true)).item(null)
}

impl ItemDetails {
    /// `place` stands before a field's name in an error.
    fn into_patch(self, api: &Api, item: &str, place: &str) -> Result<Patch> {
        if self.item.is_some() {
            return Err(Code::InvalidField
                .because("item: unknown field `item`; the path names the item, so leave it out"));
        }
        let tags = self.tags.map(Option::unwrap_or_default);
        let tag_count = tags.as_ref().map_or(0, Vec::len);
        ArrayLimit::tags(api.limits()).check(format_args!("{place}tags"), tag_count)?;
        let ids = |ids: Option<Vec<JsonId>>| ids.into_iter().flatten().map(|id| id.0).collect();
        let vector = match self.vector {
            Some(Some(GivenVector(Err(fault)))) => {
                let length = api.service.snapshot()?.dataset.vector_length();
                let fault = fault.explain(item, length);
                return Err(Code::InvalidField.because(format!("{place}vector: {fault}")));
            }
            given => given.map(|given| given.and_then(|given| given.0.ok())),
        };
        Ok(Patch {
            title: self.title,
            tags: tags.map(distinct),
            available: self.available.map(|available| available.unwrap_or(true)),
            clears_properties: matches!(self.properties, Some(None)),
            properties: self.properties.flatten().unwrap_or_default(),
            group: self.group.map(|group| group.map(|id| id.0)),
            aliases: self.aliases.map(ids).map(distinct),
            vector,
            expected: None,
        })
    }
}

fn distinct(mut texts: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::new();
    texts.retain(|text| seen.insert(text.clone()));
    texts
}

/// Catalogue an item
///
/// Replaces its whole entry: a field that is left out returns to its default. Ratings and events stay.
/// The id is taken as the item's own, even if another item has it as an alias.
#[utoipa::path(
    put, path = "/v1/items/{item}", tag = "Items", params(ItemPath), request_body = ItemDetails,
    responses((status = OK, description = "Stored.", body = Written)),
)]
pub async fn put_item(api: State, ItemPath { item }: ItemPath, body: JsonBody) -> Result<Written> {
    let limit = ArrayLimit::items(api.limits());
    let (given, _room) = body.object::<ItemDetails>(&api, limit).await?;
    let mut details = Details::default();
    given.into_patch(&api, &item, "")?.apply_to(&mut details);
    check_details(&details, &api.limits().details())
        .map_err(|fault| Code::InvalidField.because(fault))?;
    let write = Write::Describe(vec![(item, ItemEdit::Replace(details))]);
    Ok(Written {
        seq: api.service.write(write).await?,
    })
}

/// Change an item
///
/// A JSON merge patch (RFC 7396): it changes only what it names, and null removes. A missing item is created.
#[utoipa::path(
    patch, path = "/v1/items/{item}", tag = "Items", params(ItemPath),
    request_body(content = ItemDetails, example = json!({"properties": {"stock": {"DE": 0}}})),
    responses((status = OK, description = "Stored.", body = Written)),
)]
pub async fn patch_item(
    api: State,
    ItemPath { item }: ItemPath,
    body: JsonBody,
) -> Result<Written> {
    let limit = ArrayLimit::items(api.limits());
    let (given, _room) = body.object::<ItemDetails>(&api, limit).await?;
    let patch = given.into_patch(&api, &item, "")?;
    let dataset = &api.service.snapshot()?.dataset;
    check_outcome(dataset, &item, &patch, &api.limits().details())
        .map_err(|fault| Code::InvalidField.because(fault))?;
    write_patches(&api, vec![(item, patch)]).await
}

/// The body of [`patch_items`], for the document alone.
pub struct ItemPatches;

impl PartialSchema for ItemPatches {
    fn schema() -> RefOr<Schema> {
        let RefOr::T(Schema::Object(details)) = ItemDetails::schema() else {
            unreachable!("the schema of a struct is an object");
        };
        let patch = ObjectBuilder::from(details)
            .property("item", Ref::from_schema_name(JsonId::name()))
            .required("item")
            .examples([serde_json::json!({"item": "dune", "available": false})]);
        ArrayBuilder::new()
            .items(patch)
            .max_items(Some(100_000))
            .into()
    }
}

impl ToSchema for ItemPatches {}

/// Change many items
///
/// Takes an array of merge patches, each with its `item`, and stores all of them or none. They apply in their order.
/// Two aliases of one item may not give one property different values.
#[utoipa::path(
    patch, path = "/v1/items", tag = "Items",
    request_body(content = ItemPatches, example = json!([{"item": "dune", "properties": {"stock": 12}}])),
    responses((status = OK, description = "Stored.", body = Written)),
)]
pub async fn patch_items(api: State, body: JsonBody) -> Result<Written> {
    let _room = body.room_for_values(&api).await?;
    let shared = api.0.clone();
    let read = api
        .capacity
        .run(body.effort(), move || read_patches(&shared, &body));
    write_patches(&api, read.await?).await
}

fn read_patches(api: &Api, body: &JsonBody) -> Result<Vec<(String, Patch)>> {
    let rows: Vec<Object<ItemDetails>> = body.parse(ArrayLimit::items(api.limits()))?;
    ArrayLimit::batch(api.limits()).check("the body", rows.len())?;
    let dataset = &api.service.snapshot()?.dataset;
    // Each item with its patches, in the order in which the items first come.
    let mut items: Vec<(String, Vec<GivenPatch>)> = Vec::new();
    let mut places: HashMap<String, usize> = HashMap::new();
    for (index, Object(mut row)) in rows.into_iter().enumerate() {
        let missing = || Code::InvalidField.because(format!("[{index}]: missing field `item`"));
        let name = row.item.take().ok_or_else(missing)?.0;
        let (id, alias) = match dataset.id_for_alias(&name) {
            Some(id) => (id.to_owned(), Some(name)),
            None => (name, None),
        };
        let place = *places.entry(id).or_insert_with_key(|id| {
            items.push((id.clone(), Vec::with_capacity(1)));
            items.len() - 1
        });
        let patch = row.into_patch(api, &items[place].0, &format!("[{index}]."))?;
        items[place].1.push(GivenPatch {
            index,
            alias,
            patch,
        });
    }
    let limits = api.limits().details();
    let combine = |(id, given): (String, Vec<GivenPatch>)| {
        check_aliases_agree(&id, &given)?;
        let last = given.last().map_or(0, |it| it.index);
        let patch = Patch::combined(given.into_iter().map(|it| it.patch).collect());
        check_outcome(dataset, &id, &patch, &limits)
            .map_err(|fault| Code::InvalidField.because(format!("[{last}]: {fault}")))?;
        Ok((id, patch))
    };
    items.into_iter().map(combine).collect()
}

/// One of an array's patches.
struct GivenPatch {
    index: usize,
    /// What it called its item, if not by the item's own id.
    alias: Option<String>,
    patch: Patch,
}

/// Two SKUs with a stock each are variants of the product, and the second must not pass for the whole.
fn check_aliases_agree(id: &str, patches: &[GivenPatch]) -> Result<()> {
    let mut earlier = HashMap::new();
    for GivenPatch {
        index,
        alias,
        patch,
    } in patches
    {
        let Some(alias) = alias else { continue };
        for (name, value) in patch.properties.values() {
            if let Some((other, other_value)) = earlier.insert(name, (alias, value))
                && other != alias
                && other_value != value
            {
                return Err(Code::InvalidField.because(format!(
                    "[{index}]: {other:?} and {alias:?} both name the item {id:?}, and give it different values \
                     for {name}; send one value for the item, import the rows with merge=true to add up their \
                     stock, or make each variant an item of one group"
                )));
            }
        }
    }
    Ok(())
}

/// Checks the entry as the patch would leave it, so that many small patches cannot outgrow the limits.
fn check_outcome(
    dataset: &Dataset,
    name: &str,
    patch: &Patch,
    limits: &DetailLimits,
) -> Result<(), String> {
    let stored = dataset.item_named(name).and_then(|item| item.details());
    // An entry from before a limit was lowered must still take a change of its stock.
    let is_within_limits = |stored: &Details| check_details(stored, limits).is_ok();
    let mut details = stored.filter(is_within_limits).unwrap_or_default();
    patch.clone().apply_to(&mut details);
    check_details(&details, limits)
}

async fn write_patches(api: &Api, patches: Vec<(String, Patch)>) -> Result<Written> {
    let edits = patches
        .into_iter()
        .map(|(item, patch)| (item, ItemEdit::Patch(patch)));
    Ok(Written {
        seq: api.service.write(Write::Describe(edits.collect())).await?,
    })
}

/// Delete an item
///
/// Its ratings and events go with it. To hide it and keep them, patch it with `{"available": false}`.
/// An alias deletes nothing.
#[utoipa::path(
    delete, path = "/v1/items/{item}", tag = "Items", params(ItemPath),
    responses((status = OK, description = "It is gone, or was never there.", body = Written)),
)]
pub async fn delete_item(api: State, ItemPath { item }: ItemPath) -> Result<Written> {
    Ok(Written {
        seq: api.service.write(Write::DeleteItem(item)).await?,
    })
}
