//! What a model is and how good it is.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A model's settings, size and quality. The quality figures are measured on data that training held out, and
/// are null where there was too little of it. Those of ratings are null, and `factors` is 0, without ratings.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
#[schema(as = ModelSummary)]
pub struct Summary {
    /// The algorithm that trained it.
    pub algorithm: String,
    /// The row fitness that refined it: `learned` or `paper`.
    pub fitness: String,
    pub factors: usize,
    /// Users with a rating or an event.
    pub users: usize,
    /// Items with a rating or an event.
    pub items: usize,
    pub ratings: u64,
    pub events: u64,
    /// How many of the ratings were held out for validation.
    pub held_out: u64,
    /// Root mean squared error; lower is better.
    pub validation_rmse: Option<f64>,
    /// Mean absolute error.
    pub validation_mae: Option<f64>,
    /// The RMSE of always predicting the mean rating.
    pub global_mean_rmse: Option<f64>,
    /// The RMSE of predicting from each user's and item's damped mean.
    pub biases_rmse: Option<f64>,
    /// Quality of the top ten, from 0 to 1; higher is better.
    pub ndcg_at_10: Option<f64>,
    /// The same for a list of the most popular items.
    pub popularity_ndcg_at_10: Option<f64>,
    /// The same for what most people chose lately. Null unless `replayed`.
    pub trending_ndcg_at_10: Option<f64>,
    /// Quality of the product page: given one item of a later basket, how well `/together` names the others. Null
    /// without times, or with too few baskets.
    pub together_ndcg_at_10: Option<f64>,
    /// The same for plain counting of the baskets that held both items.
    pub counting_ndcg_at_10: Option<f64>,
    /// The users' properties that were found to tell what people choose. No other changes a list's order.
    pub context_properties: Vec<String>,
    /// Whether lists were measured by replaying the newest data in time order, and not on a random tenth.
    pub replayed: bool,
    /// How much each type of event was found to say of a user's taste, from 0 to 1.
    pub type_weights: BTreeMap<String, f32>,
    /// False where personal lists did not clearly beat popularity, so that everybody gets the popular list.
    pub personal_lists: bool,
    pub train_seconds: f64,
}
