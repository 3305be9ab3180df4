//! Which of a placement's pins a list may show.

use std::cmp::Reverse;

use super::condition::Condition;
use super::history::dismissed;
use super::references::References;
use super::variants::Variants;
use crate::data::{Dataset, Item};
use crate::recommend::answer::PassedOver;
use crate::recommend::profile::Profile;
use crate::recommend::request::ListRequest;

/// A pin must pass all that the request asks of the catalogue. Unlike other items, it stays when the user has seen it.
pub struct PinFilter<'a, 'r> {
    dataset: &'a Dataset,
    variants: Variants<'r>,
    dismissed: Condition<'r>,
}

impl<'a: 'r, 'r> PinFilter<'a, 'r> {
    pub fn new(
        dataset: &'a Dataset,
        request: &'r ListRequest,
        profile: &'r Profile<'a>,
        subject: Option<Item<'a>>,
    ) -> PinFilter<'a, 'r> {
        let references = References::of(dataset, request, subject);
        PinFilter {
            dataset,
            variants: Variants::new(dataset, &request.selection, &references),
            dismissed: dismissed(dataset, request, profile),
        }
    }

    /// The item that the id names, or for a group's id its most chosen variant that passes.
    pub fn admit(&self, id: &str) -> Result<Item<'a>, PassedOver> {
        let dataset = self.dataset;
        let mut items: Vec<Item> = dataset.items_meant_by(id).collect();
        if items.is_empty() {
            return Err(PassedOver::Unknown);
        }
        items.retain(|item| dataset.is_available(item.key));
        if items.is_empty() {
            return Err(PassedOver::Unavailable);
        }
        items.retain(|item| self.variants.contains(item.key));
        let best = (items.into_iter()).min_by_key(|item| (Reverse(item.actions()), item.key));
        let best = best.ok_or(PassedOver::Filtered)?;
        let lead = dataset.groups().lead_of(best.key);
        if self.dismissed.matches(dataset, lead) {
            return Err(PassedOver::Dismissed);
        }
        Ok(best)
    }
}
