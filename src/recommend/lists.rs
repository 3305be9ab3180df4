//! Personal and popular lists.

use super::because::reasons;
use super::eligible::{Eligible, Listed, Ranking};
use super::estimate::Estimator;
use super::{List, ListRequest, Means, RankBy, Recommender, Source};
use crate::model::{Interest, Ranker};
use crate::ratings::{History, Item, ItemKey, Rating, Timestamp, UserKey};

impl<'a> Recommender<'a> {
    pub fn recommend(&self, request: &ListRequest) -> List<'a> {
        let (user, history) = self.history(request);
        let Some(estimator) = Estimator::new(self, user, &history) else {
            return List { entries: Vec::new(), source: Source::Popular };
        };
        let rated = (!request.include_rated).then(|| history.clone());
        let mut eligible = Eligible::new(self.dataset, &request.selection, rated);
        let by_relevance = request.rank_by == RankBy::Relevance;
        let ranker = self.model.map(|model| &model.ranker);
        let ranker = ranker.filter(|ranker| !history.is_empty() && (ranker.personal || !by_relevance));
        let interest = ranker.filter(|_| by_relevance || request.explain).and_then(|r| r.interest(&history));
        let ranking = match (by_relevance, ranker) {
            (true, Some(ranker)) => relevant(&mut eligible, ranker, interest.as_ref(), &history, &estimator),
            (true, None) => popular(&eligible, &estimator.means, |_| 1.0),
            (false, _) => best_rated(&eligible, &estimator),
        };
        let explainer = ranker.zip(interest.as_ref()).filter(|_| request.explain);
        let explainer = explainer.map(|(ranker, interest)| ranker.space.explainer(interest));
        let entries = eligible.page(&ranking, &estimator).map(|(key, mut entry)| {
            let parts = explainer.as_ref().map_or_else(Vec::new, |explain| explain(key));
            entry.because = request.explain.then(|| reasons(self.dataset, &history, key, parts));
            entry
        });
        List {
            entries: entries.collect(),
            source: if ranker.is_some() { Source::Personal } else { Source::Popular },
        }
    }

    /// The user's stored ratings, overlaid with those in the request.
    fn history(&self, request: &ListRequest) -> (Option<UserKey>, History) {
        let (user, stored) = request.user.as_deref().and_then(|id| self.user(id)).unzip();
        let stored = stored.cloned().unwrap_or_default();
        let given = request.ratings.iter().filter_map(|(id, value)| {
            let item = self.dataset.item_key(id).filter(|&key| self.dataset.item(key).is_some())?;
            Some(Rating { item, value: value + 0.0, time: Timestamp::UNSET })
        });
        (user, if request.ratings.is_empty() { stored } else { stored.with(&given.collect::<Vec<_>>()) })
    }
}

/// First what the user has an interest in; then what is popular and unlike what they rated poorly.
fn relevant<'a>(
    eligible: &mut Eligible<'a>,
    ranker: &Ranker,
    interest: Option<&Interest>,
    history: &History,
    estimator: &Estimator,
) -> Ranking<'a> {
    let mut best = eligible.best();
    if let Some(interest) = interest {
        ranker.space.rank(interest, eligible.pool(), &mut best, |key, interest| {
            let listed = eligible.with_evidence(key)?;
            let chance = ranker.grading.chance(estimator.rating(Some((key, listed.item))));
            Some((ranker.tuning.relevance(interest, chance), listed))
        });
    }
    eligible.fill_up(best.into_sorted(), |rest| {
        let aversion = ranker.aversion(history);
        popular(rest, &estimator.means, |key| {
            let likeness = aversion.as_ref().map_or(0.0, |aversion| ranker.space.likeness(aversion, key));
            (1.0 - likeness.clamp(0.0, 1.0)).powi(2)
        })
    })
}

/// `discount` is between 0 and 1.
fn popular<'a>(eligible: &Eligible<'a>, means: &Means, discount: impl Fn(ItemKey) -> f64) -> Ranking<'a> {
    let score = |Listed { key, item }: Listed| means.popularity(item.count(), item.mean()) * discount(key);
    eligible.rank(|item| item.count() as f64, score)
}

/// An item that nobody has rated scores below the scale.
fn best_rated<'a>(eligible: &Eligible<'a>, estimator: &Estimator) -> Ranking<'a> {
    let (bottom, top) = estimator.ends;
    let bound = |item: &Item| if item.count() > 0 { top } else { bottom - 1.0 };
    eligible.rank(bound, |Listed { key, item }| estimator.rating(Some((key, item))).min(bound(item)))
}
