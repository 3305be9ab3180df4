//! The counts by placement that `/metrics` shows.

use std::sync::Arc;
use std::time::{Duration, Instant};

use hashbrown::HashMap;
use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use crate::data::PlacementKey;
use crate::reports::Earned;
use crate::service::Service;
use crate::store::Seq;

/// A scrape waits this long for fresh figures, and then shows the last ones.
const PATIENCE: Duration = Duration::from_millis(500);
/// Counting reads every user. So it rests this many times as long as it took, unless that was next to nothing.
const REST_FACTOR: u32 = 100;
const NEGLIGIBLE: Duration = Duration::from_millis(20);

type Labels = [(&'static str, String); 1];

#[derive(Default)]
pub struct PlacementMetrics {
    /// Held while counting.
    schedule: Arc<tokio::sync::Mutex<Option<LastCount>>>,
    /// `None` before the first count.
    earned: Arc<Mutex<Option<HashMap<PlacementKey, Earned>>>>,
}

struct LastCount {
    seq: Seq,
    rest_until: Instant,
}

impl PlacementMetrics {
    /// Counts the events again if they have changed.
    pub async fn refresh(&self, service: &Arc<Service>) {
        let (Ok(snapshot), Ok(mut last)) =
            (service.snapshot(), self.schedule.clone().try_lock_owned())
        else {
            return;
        };
        let began = Instant::now();
        if (last.as_ref()).is_some_and(|it| it.seq == snapshot.seq || began < it.rest_until) {
            return;
        }
        let (service, earned) = (service.clone(), self.earned.clone());
        let counting = tokio::spawn(async move {
            if let Ok(totals) = service.earnings_of_all_time(snapshot.dataset.clone()).await {
                *earned.lock() = Some(totals);
                let rest = began.elapsed().saturating_sub(NEGLIGIBLE) * REST_FACTOR;
                *last = Some(LastCount {
                    seq: snapshot.seq,
                    rest_until: Instant::now() + rest.min(Duration::from_secs(300)),
                });
            }
        });
        tokio::time::timeout(PATIENCE, counting).await.ok();
    }

    pub fn register(&self, registry: &mut Registry, service: &Service) {
        let Ok(snapshot) = service.snapshot() else {
            return;
        };
        let served = service.served_lists();
        let earned = self.earned.lock();
        let lists = Family::<Labels, Counter>::default();
        let [clicks, purchases, revenue] =
            [(); 3].map(|()| Family::<Labels, Gauge<f64, std::sync::atomic::AtomicU64>>::default());
        for name in snapshot.dataset.placements().reported_names() {
            let (key, labels) = (PlacementKey::of(name), [("placement", name.to_owned())]);
            (lists.get_or_create(&labels)).inc_by(served.get(&key).copied().unwrap_or(0));
            if let Some(earned) = earned.as_ref() {
                let earned = earned.get(&key).copied().unwrap_or_default();
                clicks.get_or_create(&labels).set(earned.clicks as f64);
                purchases
                    .get_or_create(&labels)
                    .set(earned.purchases as f64);
                revenue.get_or_create(&labels).set(earned.revenue.value());
            }
        }
        registry.register(
            "placement_lists",
            "Lists that this process has served",
            lists,
        );
        let gauges = [
            ("placement_clicks", "Clicks among all stored events", clicks),
            (
                "placement_purchases",
                "Credited purchases among all stored events",
                purchases,
            ),
            (
                "placement_revenue",
                "The values of those purchases",
                revenue,
            ),
        ];
        for (name, help, gauge) in gauges {
            registry.register(name, help, gauge);
        }
    }
}
