//! A model's figures, as rows for `status`, `train` and `refine`.

use crate::model::Summary;

/// Each figure that the model has, beside its baselines.
pub fn quality(model: &Summary) -> impl Iterator<Item = (&'static str, String)> {
    let rows = [
        ("RMSE", rating_error(model)),
        ("NDCG@10", list_quality(model)),
        ("Weights", type_weights(model)),
    ];
    rows.into_iter()
        .filter_map(|(label, text)| Some((label, text?)))
}

/// A measured figure, or a dash if there was too little data for it.
fn figure(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:.4}"))
}

fn rating_error(model: &Summary) -> Option<String> {
    let rmse = model.validation_rmse?;
    let biases = figure(model.biases_rmse);
    let mean = figure(model.global_mean_rmse);
    Some(format!(
        "{rmse:.4} (lower is better; biases {biases}, global mean {mean})"
    ))
}

fn list_quality(model: &Summary) -> Option<String> {
    let ndcg = model.ndcg_at_10?;
    let method = if model.replayed { " in a replay" } else { "" };
    let popularity = figure(model.popularity_ndcg_at_10);
    let trending = model
        .trending_ndcg_at_10
        .map_or(String::new(), |ndcg| format!(", trending {ndcg:.4}"));
    let fallback = if model.personal_lists {
        ""
    } else {
        ": no clear lead yet, so lists are the popular one"
    };
    Some(format!(
        "{ndcg:.4}{method} (higher is better; popularity {popularity}{trending}){fallback}"
    ))
}

/// A single type has nothing to be weighed against.
fn type_weights(model: &Summary) -> Option<String> {
    let weight = |(name, weight): (&String, &f32)| format!("{name} {weight:.2}");
    let weights: Vec<String> = model.type_weights.iter().map(weight).collect();
    (weights.len() > 1).then(|| format!("{} (what each type says of a taste)", weights.join(", ")))
}
