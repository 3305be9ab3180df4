//! One type of event, with all that the dataset keeps by type.

use std::sync::Arc;

use super::annotations::Annotations;
use super::trends::Trends;
use super::{ListId, Role, TypeKey};

#[derive(Debug, Clone)]
pub struct EventType {
    pub key: TypeKey,
    pub name: Arc<str>,
    pub role: Role,
    /// All that are stored.
    pub events: u64,
    /// The people with an event of this type, other than a purchase that was taken back.
    pub trends: Trends,
    pub values: Annotations<f64>,
    /// The list in which the user met each event's item.
    pub lists: Annotations<ListId>,
}
