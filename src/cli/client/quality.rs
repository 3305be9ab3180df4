//! A model's figures, as rows for `status`, `train` and `refine`.

use crate::model::Summary;

/// Each figure that the model has, beside its baselines.
pub fn quality(model: &Summary) -> impl Iterator<Item = (&'static str, String)> {
    let rows = [
        ("RMSE", rating_error(model)),
        ("NDCG@10", list_quality(model)),
        ("Together", product_page_quality(model)),
        ("Context", context_properties(model)),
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

fn product_page_quality(model: &Summary) -> Option<String> {
    let ndcg = model.together_ndcg_at_10?;
    let counting = figure(model.counting_ndcg_at_10);
    Some(format!(
        "{ndcg:.4} (NDCG@10 of the product page; plain counting {counting})"
    ))
}

fn context_properties(model: &Summary) -> Option<String> {
    let names = model.context_properties.join(", ");
    (!names.is_empty()).then(|| format!("{names} (the users' properties that help)"))
}

/// A single type has nothing to be weighed against.
fn type_weights(model: &Summary) -> Option<String> {
    let weight = |(name, weight): (&String, &f32)| format!("{name} {weight:.2}");
    let weights: Vec<String> = model.type_weights.iter().map(weight).collect();
    (weights.len() > 1).then(|| format!("{} (what each type says of a taste)", weights.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_product_page_and_the_context_have_rows_only_once_they_are_measured() {
        assert_eq!(quality(&Summary::default()).count(), 0);
        let model = Summary {
            together_ndcg_at_10: Some(0.25),
            counting_ndcg_at_10: Some(0.2),
            context_properties: vec!["country".into(), "device".into()],
            ..Summary::default()
        };
        let rows = quality(&model).map(|(label, text)| format!("{label} {text}"));
        assert_eq!(
            Vec::from_iter(rows),
            [
                "Together 0.2500 (NDCG@10 of the product page; plain counting 0.2000)",
                "Context country, device (the users' properties that help)",
            ]
        );
    }
}
