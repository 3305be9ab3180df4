//! Baskets: the items that one person bought in one order, or chose in one sitting.

use super::interactions::{Interaction, InteractionReader};
use crate::data::{Dataset, History, Role, Second, TypeKey, mix};

/// A pause of more than this ends a sitting, and so an order too.
pub const LONGEST_PAUSE: Second = 1800;
/// With fewer orders of several items than this, a site's sittings stand for its baskets.
const FEWEST_ORDERS: usize = 10;

/// What counts as a basket on a site.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BasketKind {
    /// The purchases of one sitting.
    Order,
    /// All the picks of one sitting.
    Sitting,
}

impl BasketKind {
    /// Orders, if the site has enough that hold several items.
    pub fn of(reader: InteractionReader) -> BasketKind {
        let dataset = reader.dataset;
        if !dataset.types().iter().any(|it| it.role == Role::Purchase) {
            return BasketKind::Sitting;
        }
        let mut orders = 0;
        for (_, history) in dataset.users() {
            BasketKind::Order.visit(reader, history, |basket| {
                orders += usize::from(basket.len() > 1)
            });
            if orders >= FEWEST_ORDERS {
                return BasketKind::Order;
            }
        }
        BasketKind::Sitting
    }

    /// Whether a pick goes into such a basket. `kind` is its event's type, and `None` for a rating.
    #[inline]
    pub fn holds(self, dataset: &Dataset, kind: Option<TypeKey>) -> bool {
        self == BasketKind::Sitting
            || kind.is_some_and(|kind| dataset.role_of(kind) == Role::Purchase)
    }

    /// Visits a user's baskets, oldest first. Each has its items once, in order of time.
    pub fn visit(
        self,
        reader: InteractionReader,
        history: History,
        visit: impl FnMut(&[Interaction]),
    ) {
        let mut picks = Vec::new();
        reader.interactions(history, &mut picks);
        picks.retain(|pick| self.holds(reader.dataset, pick.kind));
        visit_sittings(&mut picks, visit);
    }
}

/// Splits one user's picks where they paused, and visits the parts as [`BasketKind::visit`] does.
pub fn visit_sittings(picks: &mut [Interaction], mut visit: impl FnMut(&[Interaction])) {
    picks.sort_unstable_by_key(|pick| (pick.time, pick.item));
    let mut basket = Vec::new();
    for sitting in picks.chunk_by(|a, b| b.time.second() - a.time.second() <= LONGEST_PAUSE) {
        basket.clear();
        basket.extend_from_slice(sitting);
        basket.sort_unstable_by_key(|pick| (pick.item, pick.time));
        basket.dedup_by_key(|pick| pick.item);
        // Only so many neighbours in a large basket are paired, and within one moment they must not always be the same.
        let salt = mix(sitting[0].time.micros() as u64 ^ sitting.len() as u64)
            ^ u64::from(sitting[sitting.len() / 2].item) << 32;
        basket.sort_unstable_by_key(|pick| (pick.time, mix(salt ^ u64::from(pick.item))));
        visit(&basket);
    }
}
