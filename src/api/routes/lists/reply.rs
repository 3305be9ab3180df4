//! Works out a list where its cost allows, and sends it.

use std::sync::Arc;
use std::time::Duration;

use axum::response::Response;

use super::list::List;
use crate::api::Api;
use crate::api::capacity::Effort;
use crate::api::problem::Result;
use crate::api::reply::encode;
use crate::api::routes::fields::Fields;
use crate::api::routes::filters::warnings;
use crate::data::{Day, ListId, PlacementKey};
use crate::recommend::{self, Recommender, Selection};
use crate::service::Snapshot;

/// About how long writing one item's properties takes.
const COST_OF_FIELDS: Duration = Duration::from_micros(5);

/// All that goes into a list's reply beside the list.
pub struct ListReply {
    snapshot: Arc<Snapshot>,
    fields: Option<Fields>,
    warnings: Vec<String>,
    /// What the fields add to the list's cost.
    cost: Duration,
}

impl ListReply {
    pub fn new(
        snapshot: Arc<Snapshot>,
        selection: &Selection,
        fields: Option<Fields>,
    ) -> ListReply {
        ListReply {
            warnings: warnings(&snapshot.dataset, selection.names(), selection.filters()),
            cost: cost_of_fields(fields.as_ref(), selection),
            snapshot,
            fields,
        }
    }

    /// Works out the list where its cost allows, counts it under its source, and encodes it.
    pub async fn send(
        self,
        api: &Api,
        cost: Duration,
        find: impl FnOnce(Recommender) -> Result<recommend::List> + Send + 'static,
    ) -> Result<Response> {
        let service = api.service.clone();
        let answer = move |snapshot: &Snapshot| {
            let list = find(snapshot.recommender())?;
            let (source, today) = (PlacementKey::of(list.kind.name()), Day::today());
            service.count_lists(source, today, 1);
            let id = ListId::new(source, None, today);
            let list = List::new(list, id, snapshot, self.fields.as_ref(), self.warnings);
            Ok(encode(&list))
        };
        send_list(api, self.snapshot, cost + self.cost, answer).await
    }
}

pub fn cost_of_fields(fields: Option<&Fields>, selection: &Selection) -> Duration {
    COST_OF_FIELDS.saturating_mul(fields.map_or(0, |_| selection.n as u32))
}

/// Runs `answer`, which works out and encodes lists, where their cost allows.
pub async fn send_list(
    api: &Api,
    snapshot: Arc<Snapshot>,
    cost: Duration,
    answer: impl FnOnce(&Snapshot) -> Result<Vec<u8>> + Send + 'static,
) -> Result<Response> {
    if recommend::has_orders_to_sort(&snapshot.dataset) {
        let snapshot = snapshot.clone();
        api.capacity
            .in_spare_time(move || recommend::sort_popular_orders(&snapshot.dataset));
    }
    let answer = move || answer(&snapshot);
    api.capacity.reply(Effort::of(cost), answer).await
}
