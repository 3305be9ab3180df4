//! Sentences for the operator about events that are not taken at their word.

use std::collections::BTreeSet;

use crate::data::{Credibility, Dataset, Role, Standing, UserKey};

const MOST_NAMED: usize = 5;

pub fn about_traffic(dataset: &Dataset) -> impl Iterator<Item = String> {
    let warnings = [
        about_placeholder_users(dataset),
        about_placeholder_items(dataset),
        about_crawlers(dataset),
        about_pushed_items(dataset),
        about_undoing_without_purchases(dataset),
    ];
    warnings.into_iter().flatten()
}

/// The first few in quotes, or `None` if there are none.
fn named<'a>(ids: impl Iterator<Item = &'a str>) -> Option<String> {
    let quoted: Vec<String> = ids.take(MOST_NAMED).map(|id| format!("{id:?}")).collect();
    (!quoted.is_empty()).then(|| quoted.join(", "))
}

fn about_placeholder_users(dataset: &Dataset) -> Option<String> {
    let users = dataset.placeholders().users.iter();
    let ids = named(users.filter_map(|&user| dataset.user_id(user)))?;
    Some(format!(
        "ratings or events come from the user {ids}, which stands for a missing id: they are kept, teach nothing, and \
         that id gets a stranger's list; give each signed-out visitor an id of their own and delete that user, or if it \
         is one person, take it out of events.placeholder_ids"
    ))
}

fn about_placeholder_items(dataset: &Dataset) -> Option<String> {
    let items = dataset.placeholders().items.iter();
    let ids = named(items.filter_map(|&item| Some(dataset.item(item)?.id())))?;
    Some(format!(
        "ratings or events name the item {ids}, which stands for a missing id: they are kept, teach nothing, and it is \
         in no list; mend the page that sends it and delete that item, or if it is real, put it in the catalogue"
    ))
}

fn about_crawlers(dataset: &Dataset) -> Option<String> {
    let newest: BTreeSet<UserKey> = dataset.crawlers().rev().take(MOST_NAMED).collect();
    let ids = named(newest.iter().rev().filter_map(|&it| dataset.user_id(it)))?;
    Some(format!(
        "some users go through item after item as only crawlers do, such as {ids}: their events are \
         kept and teach nothing; stop sending them and delete those users, or if they are people, set \
         events.ignore_crawlers = false"
    ))
}

fn about_pushed_items(dataset: &Dataset) -> Option<String> {
    let pushed = Credibility::for_list_of(dataset, Standing::Regular).pushed_lately();
    let most = pushed.first()?.0;
    let ids = named(
        pushed
            .iter()
            .filter_map(|it| Some(dataset.item(it.1)?.id())),
    )?;
    Some(format!(
        "far more new ids than usual, up to {most:.0}, have lately chosen {ids} and little else, out of proportion to \
         known users: they do not count in known users' lists, but do in the popular one; if they are no real visitors, delete \
         those users"
    ))
}

fn about_undoing_without_purchases(dataset: &Dataset) -> Option<String> {
    let in_use = |role: Role| {
        let types = dataset.types().iter();
        types.filter(move |kind| kind.role == role && kind.events > 0)
    };
    let undoing = named(in_use(Role::Undo).map(|kind| &*kind.name))?;
    let others = named(in_use(Role::Interest).map(|kind| &*kind.name))?;
    in_use(Role::Purchase).next().is_none().then(|| {
        format!(
            "events of the type {undoing} have no purchase to take back; if one of {others} is a purchase, name it in \
             events.purchase_types"
        )
    })
}
