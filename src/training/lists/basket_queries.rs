//! The holdout's queries for the product page: given one item of a later basket, which others does it hold?

use super::holdout::{Holdout, HoldoutQuery, QueryLimits, sample};
use crate::data::{ItemKey, mix};
use crate::learning::baskets::{BasketKind, visit_sittings};

/// A sample of the baskets after the cut, in order of time. Each is asked about just before it began.
pub fn basket_queries(holdout: &Holdout, kind: BasketKind, most: QueryLimits) -> Vec<HoldoutQuery> {
    let mut queries = Vec::new();
    for (user, mut picks) in holdout.future_picks() {
        picks.retain(|pick| kind.holds(&holdout.past, pick.kind));
        visit_sittings(&mut picks, |basket| {
            let time = basket[0].time;
            let mut relevant: Vec<ItemKey> = basket.iter().map(|pick| pick.item).collect();
            if relevant.len() < 2 {
                return;
            }
            let draw = mix(time.micros() as u64) % relevant.len() as u64;
            let subject = relevant.remove(draw as usize);
            relevant.sort_unstable();
            queries.push(HoldoutQuery::about(subject, user, time, relevant));
        });
    }
    sample(&holdout.past, queries, most)
}
