//! What a placement shows. Databases hold these types as JSON, so they may only be added to.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use crate::data::timestamp::Timestamp;

/// The last slot that a pin may have.
pub const LAST_SLOT: usize = 1000;

/// The options that only one kind of list takes.
const OWN_OPTIONS: [(ListKind, &[&str]); 2] = [
    (ListKind::Personal, &["explain", "rank_by"]),
    (ListKind::Popular, &["period", "type", "personalize"]),
];

/// A kind of list. Only a placement can be `none`, which is empty, so that an experiment can withhold the list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum ListKind {
    Personal,
    Similar,
    Together,
    Popular,
    None,
}

impl ListKind {
    /// The kinds that a list without a placement can have. Each is a row of the report.
    pub const SOURCES: [ListKind; 4] = [
        ListKind::Personal,
        ListKind::Similar,
        ListKind::Together,
        ListKind::Popular,
    ];

    pub fn name(self) -> &'static str {
        match self {
            ListKind::Personal => "personal",
            ListKind::Similar => "similar",
            ListKind::Together => "together",
            ListKind::Popular => "popular",
            ListKind::None => "none",
        }
    }

    /// The options that only other kinds take, each with the kind that does.
    pub fn foreign_options(self) -> impl Iterator<Item = (&'static str, ListKind)> {
        let others = OWN_OPTIONS.into_iter().filter(move |own| own.0 != self);
        others.flat_map(|(kind, names)| names.iter().map(move |&name| (name, kind)))
    }
}

/// A list's options, as in a request's body. The API checks them before they are stored.
pub type PlacementOptions = Map<String, Json>;

/// An item that stands at a fixed place for a while.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pin {
    /// An id, an alias or the id of a group.
    pub item: String,
    /// Counted from 1.
    pub slot: usize,
    pub from: Option<Timestamp>,
    /// The first moment at which it no longer holds.
    pub until: Option<Timestamp>,
}

impl Pin {
    pub fn holds_at(&self, time: Timestamp) -> bool {
        self.from.is_none_or(|from| from <= time) && self.until.is_none_or(|until| time < until)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub list: ListKind,
    pub options: PlacementOptions,
    pub pins: Vec<Pin>,
}

/// What one variant of an experiment changes in its placement.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Overlay {
    pub list: Option<ListKind>,
    /// Each replaces the placement's option of that name, and null removes it.
    pub options: Option<PlacementOptions>,
    /// They replace all of the placement's.
    pub pins: Option<Vec<Pin>>,
}

impl Definition {
    pub fn overlaid(&self, overlay: &Overlay) -> Definition {
        let list = overlay.list.unwrap_or(self.list);
        let mut options = self.options.clone();
        // A variant with another kind of list need not take out what only the placement's kind understands.
        for (name, _) in list.foreign_options() {
            options.remove(name);
        }
        options.extend(overlay.options.clone().unwrap_or_default());
        options.retain(|_, value| !value.is_null());
        Definition {
            list,
            options,
            pins: overlay.pins.as_ref().unwrap_or(&self.pins).clone(),
        }
    }
}
