//! Which of a user's ratings and events spoke for an item.

use super::profile::{Origin, Pick, Profile};
use super::{Cause, ListRequest, Reason};
use crate::data::{Dataset, Item};
use crate::kernels::TopN;

const MOST_REASONS: usize = 3;
/// A pick that weighed less than this share of the heaviest is not worth naming, nor one that weighed next to nothing.
const LEAST_SHARE: f64 = 0.2;
const LEAST_CREDIT: f32 = 0.002;

/// The picks with the most credit for the item, heaviest first. A rated item is never its own reason.
pub fn reasons<'a>(
    dataset: &'a Dataset,
    request: &ListRequest,
    profile: &Profile,
    listed: Item<'a>,
    credits: &[f32],
) -> Vec<Reason<'a>> {
    let mut best = TopN::new(MOST_REASONS);
    for (place, (pick, &credit)) in profile.picks.iter().zip(credits).enumerate() {
        let is_own_rating = pick.variant == listed.key && matches!(pick.origin, Origin::Rating(_));
        if credit >= LEAST_CREDIT && !is_own_rating && may_be_named(dataset, pick) {
            best.offer(credit.into(), place);
        }
    }
    let best = best.into_sorted();
    let worth_naming = best
        .iter()
        .filter(|(credit, _)| *credit >= LEAST_SHARE * best[0].0);
    worth_naming
        .filter_map(|&(_, place)| reason(dataset, request, &profile.picks[place], listed))
        .collect()
}

/// Where only the catalogue is listed, postage is no reason either. A group's bare id is, since it names a product.
fn may_be_named(dataset: &Dataset, pick: &Pick) -> bool {
    !dataset.rules().catalogue_only
        || dataset.catalogue().get(pick.variant).is_some()
        || dataset.groups().has_variants(pick.variant)
}

fn reason<'a>(
    dataset: &'a Dataset,
    request: &ListRequest,
    pick: &Pick,
    listed: Item<'a>,
) -> Option<Reason<'a>> {
    let item = dataset.item(pick.variant)?;
    let cause = match pick.origin {
        Origin::Rating(value) => Cause::Rating(value),
        Origin::Event(kind) => Cause::Event(dataset.event_type(kind)?.name.clone()),
        Origin::GivenEvent(place) => Cause::Event(request.events[place].1.as_str().into()),
    };
    let shared = listed
        .tags()
        .iter()
        .filter(|tag| item.key != listed.key && item.has_tag(tag));
    let rarest = shared.min_by_key(|tag| {
        dataset
            .catalogue()
            .tagged(tag)
            .map_or(0, |items| items.len())
    });
    Some(Reason {
        item,
        cause,
        tag: rarest.map(|tag| &**tag),
    })
}
