//! Telling a real lead from chance.

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// Whether the same cases fare better by more than `margin` standard errors.
pub fn leads(own: &[f64], other: &[f64], margin: f64) -> bool {
    let leads: Vec<f64> = own
        .iter()
        .zip(other)
        .map(|(own, other)| own - other)
        .collect();
    let lead = mean(&leads);
    let cases = leads.len() as f64;
    let variance = leads.iter().map(|each| (each - lead).powi(2)).sum::<f64>() / (cases - 1.0);
    lead > margin * (variance / cases).sqrt()
}
