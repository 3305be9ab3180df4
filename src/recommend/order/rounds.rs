//! The blended part of a list. The first places come from few candidates; only a deep page pays for many.

use super::aversion::Aversion;
use super::blend::{ActiveSources, Candidates};
use super::leaning::Leaning;
use super::newcomers;
use super::peer_verdict::PeerVerdict;
use super::ranking::{FIRST_PLACES, Ranking, sort};
use crate::data::Item;
use crate::kernels::TopN;
use crate::recommend::filter::Filter;
use crate::recommend::sources::{Evidence, SOURCES};

/// One pass of nominating and ranking.
struct Round {
    /// How many items each source names.
    depth: usize,
    /// How many places of the list it fills.
    places: usize,
}

const SECOND_ROUND: Round = Round {
    depth: 300,
    places: 1000,
};
/// The share of the chances that goes by built-in weights, for a stranger and after an item that is newer than the model.
/// A past without bursts or new items teaches the network to ignore them, and the first should show all the same.
const BUILT_IN_SHARE: f64 = 0.15;
/// A newcomer whose chance boosts, fatigue and dislikes cut to this share gets no place of its own.
const BURIED: f64 = 0.2;

pub fn fill_with_blend<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    evidence: &Evidence<'a, '_>,
    sources: &ActiveSources,
    leaning: &Leaning,
) {
    let newcomers = newcomers::nominate(evidence);
    let extra = [leaning.nominate(filter), newcomers.clone()].concat();
    let aversion = Aversion::new(evidence);
    let peers = PeerVerdict::new(evidence);
    let turned_down = |item: Item| {
        let by_user = aversion.as_ref().map_or(1.0, |it| it.factor(item));
        by_user * peers.as_ref().map_or(1.0, |it| it.factor(item))
    };
    let is_stranger = evidence.profile.is_blank();
    // What a visitor prefers may be some way down everybody's trends, and a stranger has no other source.
    let widening = if is_stranger && leaning.has_preferences() {
        2
    } else {
        1
    };
    let first_round = Round {
        depth: evidence.limits.depth * widening,
        places: FIRST_PLACES,
    };
    let rounds = [first_round, SECOND_ROUND];
    for Round { depth, places } in &rounds[..if is_stranger { 1 } else { rounds.len() }] {
        if ranking.room() == 0 {
            return;
        }
        let candidates = sources.candidates(evidence, filter, *depth, &extra);
        let mut chances = chances(evidence, &candidates);
        newcomers::order_unchosen_by_content(evidence, &candidates.items, &mut chances);

        let mut entries: Vec<(f64, Item)> = chances.into_iter().zip(candidates.items).collect();
        // Of an item without people nothing is known, unless its content matches the user's.
        let has_match = |item: Item| {
            evidence.content_likeness(item) > 0.0
                || evidence.interest_by_words(item) != 0.0
                || (evidence.vectors.is_some() && item.group_vector().is_some())
        };
        entries
            .retain(|&(_, item)| evidence.dataset.trends().people(item.key) > 0 || has_match(item));
        for entry in &mut entries {
            entry.0 *= filter.boost_of(entry.1) * leaning.factor(entry.1);
        }
        sort(&mut entries);
        if aversion.is_some() || peers.is_some() {
            // A newcomer may be lifted from any place, and a cap may pass over any number of items.
            let needed = if newcomers.is_empty() && !ranking.may_refuse() {
                ranking.room()
            } else {
                entries.len()
            };
            lower(&mut entries, needed, turned_down);
        }
        newcomers::give_places(evidence, &mut entries, |item| {
            filter.boost_of(item) * leaning.fatigue.factor(item.key) * turned_down(item) > BURIED
        });
        if candidates.is_complete {
            return ranking.append(filter, entries, usize::MAX);
        }
        ranking.append(filter, entries, *places);
    }
}

/// Multiplies the chances of sorted entries by a factor of up to 1, which is dear to work out. So it drops those that
/// cannot be among the first `needed` afterwards.
fn lower(entries: &mut Vec<(f64, Item)>, needed: usize, factor: impl Fn(Item) -> f64) {
    let mut best = TopN::new(needed);
    entries.retain_mut(|(chance, item)| {
        let has_hope = *chance >= best.floor();
        if has_hope {
            *chance *= factor(*item);
            best.offer(*chance, ());
        }
        has_hope
    });
    sort(entries);
}

/// The chance of each candidate to be picked next. They add up to 1.
fn chances(evidence: &Evidence, candidates: &Candidates) -> Vec<f64> {
    let popularity = || {
        let trending = &evidence.trending;
        let popularity = |item: &Item| {
            trending.mix_of(evidence.credibility.of(item.key).counts) * trending.approval(*item)
        };
        normalised(candidates.items.iter().map(popularity).collect())
    };
    let blends = &evidence.ranker.blends;
    let Some(last) = evidence.profile.picks.first() else {
        let Some(network) = &blends.stranger else {
            return popularity();
        };
        return mixed(softmax(network.logits(&candidates.features)), popularity());
    };
    let repeats = blends.repeats.as_ref().filter(|_| evidence.allows_repeats);
    let built_in = SOURCES.built_in_blend(evidence.ranker.has_times);
    let by_built_in = || softmax(built_in.logits(&candidates.features));
    let Some(network) = repeats.or(blends.unseen.as_ref()) else {
        return by_built_in();
    };
    let mut logits = network.logits(&candidates.features);
    if repeats.is_none() && !blends.siblings.is_empty() {
        for sibling in &blends.siblings {
            let others = sibling.logits(&candidates.features);
            logits
                .iter_mut()
                .zip(others)
                .for_each(|(sum, other)| *sum += other);
        }
        let count = (1 + blends.siblings.len()) as f32;
        logits.iter_mut().for_each(|sum| *sum /= count);
    }
    let fitted = softmax(logits);
    if last.item >= evidence.ranker.catalogue_marks.newer.item_key_end
        && evidence.ranker.space.row(last.item).is_none()
    {
        return mixed(fitted, by_built_in());
    }
    fitted
}

fn mixed(fitted: Vec<f64>, built_in: Vec<f64>) -> Vec<f64> {
    let mix = |(fitted, built_in)| (1.0 - BUILT_IN_SHARE) * fitted + BUILT_IN_SHARE * built_in;
    fitted.into_iter().zip(built_in).map(mix).collect()
}

/// The chances that have these logits. They add up to 1.
pub fn softmax(logits: Vec<f32>) -> Vec<f64> {
    let highest = logits.iter().copied().fold(f32::MIN, f32::max);
    normalised(
        logits
            .into_iter()
            .map(|logit| f64::from((logit - highest).max(-80.0).exp()))
            .collect(),
    )
}

fn normalised(mut values: Vec<f64>) -> Vec<f64> {
    let total = values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    values.iter_mut().for_each(|value| *value /= total);
    values
}
