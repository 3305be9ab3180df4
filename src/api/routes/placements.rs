//! Saving, reading and deleting placements. Their lists are in `lists/placement/`.

use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::lists::placement::check_definition;
use super::lists::placement::definition::{NewPlacement, Pin, PlacementOptions};
use crate::api::extract::{ArrayLimit, JsonBody, NamePath};
use crate::api::problem::Result;
use crate::api::reply::{Saved, Written};
use crate::api::{State, reply};
use crate::data::{Definition, ListKind, PlacementEdit, Placements};

#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "name": "cart", "list": "together", "options": {"n": 4, "filter": "price < $most"},
    "pins": [{"item": "gift-box", "slot": 2, "from": "2027-02-01", "until": "2027-02-15"}],
}))]
pub struct Placement<'a> {
    name: &'a str,
    list: ListKind,
    options: PlacementOptions,
    pins: Vec<Pin>,
    /// The experiment that is running on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    experiment: Option<&'a str>,
    /// Present if the demo made it and its history up.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    generated: bool,
}

impl<'a> Placement<'a> {
    fn new(placements: &'a Placements, name: &'a str, definition: &Definition) -> Placement<'a> {
        Placement {
            name,
            list: definition.list,
            options: PlacementOptions(definition.options.clone()),
            pins: definition.pins.iter().map(Pin::from).collect(),
            experiment: placements.running_on(name).map(|found| found.0),
            generated: placements.placements[name].is_generated,
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct AllPlacements<'a> {
    /// In order of name.
    placements: Vec<Placement<'a>>,
}

/// List the placements
#[utoipa::path(
    get, path = "/v1/placements", tag = "Placements",
    responses((status = OK, description = "All of them.", body = AllPlacements)),
)]
pub async fn list_placements(api: State) -> Result<Response> {
    let snapshot = api.service.snapshot()?;
    let all = snapshot.dataset.placements();
    let show = |(name, definition)| Placement::new(all, name, definition);
    let placements = all.defined().map(show).collect();
    Ok(reply::json(&AllPlacements { placements }))
}

/// Get a placement
#[utoipa::path(
    get, path = "/v1/placements/{name}", tag = "Placements", params(NamePath),
    responses(
        (status = OK, description = "The placement.", body = Placement),
        (status = NOT_FOUND, description = "There is no such placement."),
    ),
)]
pub async fn get_placement(api: State, NamePath { name }: NamePath) -> Result<Response> {
    let snapshot = api.service.snapshot()?;
    let all = snapshot.dataset.placements();
    let placement = Placement::new(all, &name, all.definition(&name)?);
    Ok(reply::json(&placement))
}

/// Save a placement
///
/// Creates or replaces it. A wrong option or filter is refused here, and never when the list is served.
/// A change during an experiment applies to all its variants, except where they replace it.
#[utoipa::path(
    put, path = "/v1/placements/{name}", tag = "Placements", params(NamePath), request_body = NewPlacement,
    responses(
        (status = OK, description = "Stored.", body = Saved),
        (status = CONFLICT, description = "Reports could not tell its name from another placement's."),
    ),
)]
pub async fn put_placement(
    api: State,
    NamePath { name }: NamePath,
    body: JsonBody,
) -> Result<Saved> {
    let limit = ArrayLimit::batch(api.limits());
    let (placement, _room) = body.object::<NewPlacement>(&api, limit).await?;
    let definition = placement.into_definition()?;
    let dataset = api.service.current_dataset().await?;
    let warnings = check_definition(&api, &dataset, &definition)?;
    if let Some((experiment, running)) = dataset.placements().running_on(&name) {
        for variant in &running.plan.variants {
            let place = format!(
                "the variant {:?} of the experiment {experiment:?}",
                variant.name
            );
            check_definition(&api, &dataset, &definition.overlaid(&variant.overlay))
                .map_err(|problem| problem.within(&place))?;
        }
    }
    let edit = PlacementEdit::Put {
        name,
        definition,
        is_generated: false,
    };
    let seq = api.service.edit_placements(edit).await?;
    Ok(Saved { seq, warnings })
}

/// Delete a placement
///
/// What it earned stays in the reports.
#[utoipa::path(
    delete, path = "/v1/placements/{name}", tag = "Placements", params(NamePath),
    responses(
        (status = OK, description = "It is gone, or was never there.", body = Written),
        (status = CONFLICT, description = "An experiment is running on it."),
    ),
)]
pub async fn delete_placement(api: State, NamePath { name }: NamePath) -> Result<Written> {
    let edit = PlacementEdit::Delete(name);
    let seq = api.service.edit_placements(edit).await?;
    Ok(Written { seq })
}
