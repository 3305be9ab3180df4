//! How much each property's lift should count. Properties overlap, as a device and its system do, so their weights are
//! fitted together: as a choice between a person's last pick and those of the people who came just before and after.

use hashbrown::HashMap;

use super::lift::lift;
use super::people::Person;
use crate::data::{Dataset, Segment};

/// So many of the last people are asked, in groups. Each must tell their own pick from the others of their group.
const PEOPLE: usize = 6000;
const GROUP: usize = 16;
const SWEEPS: usize = 12;
/// A weight of 1 takes the lift at its word. Shrinkage makes lifts a little too small, so it may be higher.
const HIGHEST_WEIGHT: f32 = 1.25;
/// A property stays if its weight is this many standard errors above zero. It is high, since many may be tried.
const MARGIN: f32 = 4.5;

/// One person's choice among the picks of their group.
struct Choice {
    own: usize,
    /// For each property, the logarithm of each pick's lift.
    lifts: Vec<[f32; GROUP]>,
    logits: [f32; GROUP],
}

/// The weight of each property that matters, by its hash.
pub fn fit(
    dataset: &Dataset,
    people: &[Person],
    shares: &HashMap<Segment, f32>,
) -> HashMap<u32, f32> {
    let mut properties = Vec::from_iter(shares.keys().map(|it| it.property));
    properties.sort_unstable();
    properties.dedup();
    let groups = people[..people.len().min(PEOPLE)]
        .as_chunks::<GROUP>()
        .0
        .iter();
    let mut choices: Vec<Choice> = groups
        .flat_map(|group| choices_of(dataset, group, shares, &properties))
        .collect();

    let mut weights = vec![0.0; properties.len()];
    let mut kept = Vec::from_iter(0..properties.len());
    for sweep in 1..=2 * SWEEPS {
        let mut margins = vec![0.0; properties.len()];
        for &at in &kept {
            let (slope, curvature) = slope_and_curvature(&choices, at);
            // Half of Newton's step, since a whole one can overshoot.
            let weight = (weights[at] + 0.5 * slope / curvature).clamp(0.0, HIGHEST_WEIGHT);
            shift(&mut choices, at, weight - weights[at]);
            weights[at] = weight;
            margins[at] = weight * curvature.sqrt() + slope.max(0.0) / curvature.sqrt();
        }
        if sweep == SWEEPS {
            for &at in kept.iter().filter(|&&at| margins[at] < MARGIN) {
                shift(&mut choices, at, -weights[at]);
            }
            kept.retain(|&at| margins[at] >= MARGIN);
        }
    }
    kept.into_iter()
        .map(|at| (properties[at], weights[at]))
        .collect()
}

fn choices_of(
    dataset: &Dataset,
    group: &[Person; GROUP],
    shares: &HashMap<Segment, f32>,
    properties: &[u32],
) -> Vec<Choice> {
    // The people of each pick are counted without the group's own, who would otherwise foretell their own picks.
    let counts = group.each_ref().map(|person| {
        let mut members: HashMap<Segment, u32> = HashMap::new();
        let mut described = vec![0.0; properties.len()];
        let others = dataset.latest_people(person.picks[0]).iter();
        for visit in others.filter(|visit| group.iter().all(|it| it.user != visit.user)) {
            for &segment in dataset.segments_of(visit.user) {
                if let Ok(at) = properties.binary_search(&segment.property) {
                    described[at] += 1.0;
                    *members.entry(segment).or_default() += 1;
                }
            }
        }
        (members, described)
    });
    let choice = |(own, person): (usize, &Person)| {
        let mut lifts = vec![[0.0; GROUP]; properties.len()];
        let mut segments = dataset.segments_of(person.user).to_vec();
        segments.retain(|segment| shares.contains_key(segment));
        for values in segments.chunk_by(|a, b| a.property == b.property) {
            let at = properties.partition_point(|&it| it < values[0].property);
            for (sum, (members, described)) in lifts[at].iter_mut().zip(&counts) {
                for segment in values {
                    let found = members.get(segment).copied().unwrap_or(0);
                    *sum += lift(found, described[at] * shares[segment], 1.0).ln()
                        / values.len() as f32;
                }
            }
        }
        Choice {
            own,
            lifts,
            logits: [0.0; GROUP],
        }
    };
    group.iter().enumerate().map(choice).collect()
}

/// Of the log-likelihood of all choices, in one property's weight.
fn slope_and_curvature(choices: &[Choice], property: usize) -> (f32, f32) {
    let (mut slope, mut curvature) = (0.0, 1e-3);
    for choice in choices {
        let lifts = &choice.lifts[property];
        let odds = choice.logits.map(f32::exp);
        let total: f32 = odds.iter().sum();
        let moment = |power| {
            odds.iter()
                .zip(lifts)
                .map(|(odds, lift)| odds * lift.powi(power))
                .sum::<f32>()
                / total
        };
        slope += lifts[choice.own] - moment(1);
        curvature += (moment(2) - moment(1).powi(2)).max(0.0);
    }
    (slope, curvature)
}

fn shift(choices: &mut [Choice], property: usize, change: f32) {
    for Choice { lifts, logits, .. } in choices {
        logits
            .iter_mut()
            .zip(lifts[property])
            .for_each(|(logit, lift)| *logit += change * lift);
    }
}
