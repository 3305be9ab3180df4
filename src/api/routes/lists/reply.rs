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
        let with_fields = fields.as_ref().map_or(0, |_| selection.n);
        ListReply {
            warnings: warnings(&snapshot.dataset, selection.names(), selection.filters()),
            cost: COST_OF_FIELDS.saturating_mul(with_fields as u32),
            snapshot,
            fields,
        }
    }

    /// Works out the list where its cost allows, and encodes it.
    pub async fn send(
        self,
        api: &Api,
        cost: Duration,
        find: impl FnOnce(Recommender) -> Result<recommend::List> + Send + 'static,
    ) -> Result<Response> {
        if recommend::has_orders_to_sort(&self.snapshot.dataset) {
            let snapshot = self.snapshot.clone();
            api.capacity
                .in_spare_time(move || recommend::sort_popular_orders(&snapshot.dataset));
        }
        let effort = Effort::of(cost + self.cost);
        let answer = move || {
            let list = find(self.snapshot.recommender())?;
            let list = List::new(list, &self.snapshot, self.fields.as_ref(), self.warnings);
            Ok(encode(&list))
        };
        api.capacity.reply(effort, answer).await
    }
}
