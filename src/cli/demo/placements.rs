//! The demo's placements and its experiment, and how their history gets into a running service.

use std::collections::BTreeMap;

use anyhow::Result;
use serde_json::{Value, json};

use crate::data::{
    Day, Definition, ExperimentPlan, Goal, ListKind, Overlay, Pin, PlacementEdit, PlacementKey,
    PlacementOptions, Timestamp, Variant,
};
use crate::service::{Exposure, Service};

pub const HOME: &str = "home";
pub const FILM_PAGE: &str = "film-page";
pub const CART: &str = "cart";
pub const HOME_LENGTH: usize = 6;
/// The cart offers only what costs less than this.
pub const ADD_ON_PRICE: f64 = 8.0;

const EXPERIMENT: &str = "best-sellers-or-for-you";
/// The names of its variants.
const VARIANTS: [&str; 2] = ["best-sellers", "for-you"];
/// A place in `VARIANTS`.
pub const FOR_YOU: u8 = 1;
const PINNED_DAYS: i32 = 14;

/// What the shop served in the past month. The clicks and the purchases are among the events.
#[derive(Debug, PartialEq)]
pub struct ServedLists {
    pub counts: BTreeMap<(PlacementKey, Day), u64>,
    /// For each user in the experiment, their variant and the time of their first list.
    pub first_lists: BTreeMap<String, (u8, Timestamp)>,
    pub experiment_start: Timestamp,
    pub experiment_end: Timestamp,
    /// The film that the home page promotes from today on.
    pub promoted: String,
}

impl ServedLists {
    /// The home page starts with the best sellers, and ends with the variant that the experiment finds better.
    pub async fn store(self, service: &Service) -> Result<()> {
        for (name, definition) in definitions(&self.promoted) {
            let put = PlacementEdit::Put {
                name: name.into(),
                definition,
                is_generated: true,
            };
            service.edit_placements(put).await?;
        }
        for ((placement, day), lists) in self.counts {
            service.count_lists(placement, day, lists);
        }
        let start = PlacementEdit::StartExperiment {
            name: EXPERIMENT.into(),
            plan: experiment_plan(),
            started_at: self.experiment_start,
            is_generated: true,
        };
        let seq = service.edit_placements(start).await?;
        let snapshot = service.snapshot()?;
        let experiment = snapshot.dataset.placements().experiment(EXPERIMENT)?.key;
        for (user, (variant, time)) in self.first_lists {
            service.expose(Exposure {
                experiment,
                user,
                variant,
                time,
                seq,
            });
        }
        service.store_exposures().await?;
        let kept = VARIANTS[usize::from(FOR_YOU)].into();
        service
            .stop_experiment(EXPERIMENT, Some(kept), self.experiment_end)
            .await?;
        Ok(())
    }
}

fn options(object: Value) -> PlacementOptions {
    serde_json::from_value(object).expect("the options are an object")
}

fn definitions(promoted: &str) -> [(&'static str, Definition); 3] {
    let fields = ["price", "currency", "brand"];
    let promotion = Pin {
        item: promoted.into(),
        slot: 2,
        from: Some(Day::today().start()),
        until: Some(Day::today().plus(PINNED_DAYS).start()),
    };
    let home = Definition {
        list: ListKind::Popular,
        options: options(
            json!({"n": HOME_LENGTH, "type": "purchase", "personalize": false, "fields": fields}),
        ),
        pins: vec![promotion],
    };
    let film_page = Definition {
        list: ListKind::Together,
        options: options(json!({"n": 4, "fields": fields})),
        pins: Vec::new(),
    };
    let filter = format!("price < {ADD_ON_PRICE} AND stock > 0");
    let cart = Definition {
        list: ListKind::Together,
        options: options(json!({"n": 3, "filter": filter, "fields": fields})),
        pins: Vec::new(),
    };
    [(HOME, home), (FILM_PAGE, film_page), (CART, cart)]
}

fn experiment_plan() -> ExperimentPlan {
    let best_sellers = Overlay {
        list: Some(ListKind::Popular),
        options: Some(options(json!({"type": "purchase", "personalize": false}))),
        pins: None,
    };
    let for_you = Overlay {
        list: Some(ListKind::Personal),
        ..Overlay::default()
    };
    let variant = |(name, overlay): (&str, Overlay)| Variant {
        name: name.into(),
        share: 0.5,
        overlay,
    };
    let variants = VARIANTS.into_iter().zip([best_sellers, for_you]);
    ExperimentPlan {
        placement: HOME.into(),
        goal: Goal::Clicks,
        variants: variants.map(variant).collect(),
    }
}
