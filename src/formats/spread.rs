//! The range and the commonest values of a file's ratings, and what is odd about them.

use foldhash::HashMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::schema::EVENT_HINT;
use crate::data::{BatchRow, Reading, Scale, ValueClass, ValueCounts};

/// Scales have few values. Beyond this many, only those seen before are counted.
const MOST_VALUES: usize = 4096;
const COMMONEST: usize = 5;

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct Spread {
    #[schema(example = 0.5)]
    pub min: f64,
    #[schema(example = 5)]
    pub max: f64,
    /// Up to five values, the most frequent first.
    pub commonest: Vec<ValueCount>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, ToSchema)]
pub struct ValueCount {
    #[schema(example = 4)]
    pub value: f64,
    #[schema(example = 26_818)]
    pub count: u64,
}

pub fn describe(rows: &[BatchRow], notes: &mut Vec<String>) -> Option<Spread> {
    let mut min = rows.first()?.value;
    let mut max = min;
    let mut counts: HashMap<u64, u64> = HashMap::default();
    for row in rows {
        let is_extreme = row.value < min || row.value > max;
        min = min.min(row.value);
        max = max.max(row.value);
        if let Some(count) = counts.get_mut(&row.value.to_bits()) {
            *count += 1;
        } else if counts.len() < MOST_VALUES || (is_extreme && counts.len() < 2 * MOST_VALUES) {
            counts.insert(row.value.to_bits(), 1);
        }
    }
    let mut values: Vec<ValueCount> = counts
        .into_iter()
        .map(|(bits, count)| ValueCount {
            value: f64::from_bits(bits),
            count,
        })
        .collect();
    values.sort_by(|a, b| a.value.total_cmp(&b.value));
    notes.extend(oddity(&values));
    values.sort_by_key(|value| std::cmp::Reverse(value.count));
    values.truncate(COMMONEST);
    Some(Spread {
        min,
        max,
        commonest: values,
    })
}

fn total(values: &[ValueCount]) -> u64 {
    values.iter().map(|value| value.count).sum()
}

/// `values` are in ascending order, and there is at least one.
fn oddity(values: &[ValueCount]) -> Option<String> {
    const FEWEST_RATINGS: u64 = 10;
    if total(values) < FEWEST_RATINGS {
        return None;
    }
    let lowest = values[0];
    if values.len() == 1 {
        return Some(format!(
            "Every rating is {}, so they look like counts and not like opinions; {EVENT_HINT}.",
            lowest.value
        ));
    }
    let reading = as_the_service_reads(values);
    if reading.are_counts {
        return Some(format!(
            "The ratings look like counts, from {} to {} with the low ones commonest; {EVENT_HINT}.",
            lowest.value,
            values[values.len() - 1].value
        ));
    }
    // The service learns from a marker that most ratings have, but the file's owner should still hear of it.
    let mut scale = without_strays(values).to_vec();
    scale.retain(|value| reading.class(value.value) != ValueClass::Stray);
    if scale.is_empty() {
        scale = values.to_vec();
    }
    let range = scale[0].value..=scale[scale.len() - 1].value;
    let strays: Vec<String> = values
        .iter()
        .filter(|stray| !range.contains(&stray.value))
        .map(|stray| format!("{} ({} of {})", stray.value, stray.count, total(values)))
        .collect();
    if !strays.is_empty() {
        return Some(format!(
            "Most ratings are from {} to {}, so these look like a marker for \"not rated\" or a slip: {}. \
             To leave them out, set ratings.min and ratings.max, and give on_error=skip.",
            range.start(),
            range.end(),
            strays.join(", ")
        ));
    }
    // On a real scale the lowest grade is not many times as common as the next.
    let is_marker = matches!(lowest.value, 0.0 | -1.0)
        && values.len() > 3
        && values[1].value > 0.0
        && (lowest.value < 0.0
            || (lowest.count > 3 * values[1].count && 10 * lowest.count > total(values)));
    is_marker.then(|| {
        format!(
            "{} of {} ratings are {}, which looks like a marker for \"not rated\". To leave them out, set \
             ratings.min to {}, and give on_error=skip.",
            lowest.count,
            total(values),
            lowest.value,
            values[1].value
        )
    })
}

fn as_the_service_reads(values: &[ValueCount]) -> Reading {
    let mut counts = ValueCounts::default();
    for value in values {
        counts.add(value.value, value.count as i64);
    }
    Reading::of(&counts, Scale::default())
}

/// The values without a few at either end that lie further from the others than those are apart.
fn without_strays(values: &[ValueCount]) -> &[ValueCount] {
    const MOST_STRAYS: usize = 4;
    let mut scale = values;
    for strays in 1..=MOST_STRAYS.min(values.len().saturating_sub(2)) {
        for below in 0..=strays {
            let kept = &values[below..values.len() - (strays - below)];
            let low = kept[0].value;
            let high = kept[kept.len() - 1].value;
            // A site may have seen only 4 and 5 so far, and a 1 is no stray there.
            let reach = (high - low).max(4.0) * 1.5;
            let is_apart = values[..below]
                .iter()
                .all(|stray| low - stray.value > reach)
                && values[below + kept.len()..]
                    .iter()
                    .all(|stray| stray.value - high > reach);
            let is_the_rule = kept.len() > strays + 1 || 2 * total(kept) > total(values);
            if is_apart && is_the_rule {
                scale = kept;
            }
        }
    }
    scale
}
