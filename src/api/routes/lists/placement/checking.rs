//! Refuses a wrong placement when it is saved, by going through all that serving it would.

use super::prepared::{PreparedPlacement, ShelfQuery};
use crate::api::Api;
use crate::api::access::Caller;
use crate::api::extract::page_size;
use crate::api::problem::Result;
use crate::api::routes::fields::Visibility;
use crate::api::routes::filters::warnings;
use crate::data::{Dataset, Definition};

/// Returns a warning for each thing that is allowed, yet probably a slip.
pub fn check_definition(
    api: &Api,
    dataset: &Dataset,
    definition: &Definition,
) -> Result<Vec<String>> {
    let try_serving = || -> Result<_> {
        let prepared = PreparedPlacement::new(definition)?;
        page_size(prepared.n(), 0, api.limits())?;
        let filled = prepared.fill(api, &Caller::Admin, ShelfQuery::default())?;
        Ok((prepared, filled.shelf.request.selection))
    };
    let (prepared, selection) = try_serving().map_err(|problem| problem.within("options"))?;
    let mut found = warnings(dataset, selection.names(), selection.filters());
    for pin in &definition.pins {
        if dataset.item_or_group_named(&pin.item).is_none() {
            let item = &pin.item;
            found.push(format!(
                "there is no item {item:?}, so its pin is passed over until there is"
            ));
        }
    }
    if api.service.settings().auth.token_secret.is_some() {
        found.extend(warnings_for_tokens(api, &prepared));
    }
    found.dedup();
    Ok(found)
}

fn warnings_for_tokens(api: &Api, prepared: &PreparedPlacement) -> Vec<String> {
    let public = Visibility::of_tokens(api);
    let fields = prepared.fields.iter().flatten().map(|name| name.trim());
    let hidden = fields.filter(|&name| name != "*" && !public.shows(name));
    let hidden = hidden.map(|name| {
        format!(
            "a user token does not get the field {name}, which is not in items.public_properties"
        )
    });
    let probes = (prepared.given_values.iter()).filter(|value| !public.shows(&value.property));
    let probes = probes.map(|value| {
        let property = &value.property;
        format!("a user token may not give {value}, because {property} is not in items.public_properties")
    });
    hidden.chain(probes).collect()
}
