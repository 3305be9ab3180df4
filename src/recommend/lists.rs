//! Personal and popular lists: which order each gets, and the page that is cut from it.

use std::iter;

use super::because::reasons;
use super::estimate::Estimator;
use super::filter::Filter;
use super::order::{
    ActiveSources, Aversion, Candidates, Leaning, Ranking, best_of, content_features, diversify,
    fill_with_blend, fill_with_leaning, fill_with_popular, fill_with_trending, fill_with_unchosen,
};
use super::profile::Profile;
use super::sources::Evidence;
use super::trending::Trending;
use super::visitor::{Visitor, allows_repeats};
use super::{
    List, ListEntry, ListRequest, PopularCounting, PopularRequest, RankBy, Recommender, Seen,
    Selection,
};
use crate::data::{Credibility, Dataset, Horizon, Item, ItemKey, ListKind};

/// What a list would be chosen from. The blend is fitted on these.
pub struct Choice<'a> {
    pub candidates: Candidates<'a>,
    /// For each candidate, how much the user's dislikes speak against it. Empty without any.
    pub penalties: Vec<f32>,
    pub has_picks: bool,
}

impl<'a> Recommender<'a> {
    /// A user's or a visitor's list. Someone of whom nothing is known gets the popular one.
    pub fn recommend(&self, request: &ListRequest) -> List<'a> {
        self.with_visitor(Profile::of(self, request), |visitor| {
            self.personal_list(visitor, None, request)
        })
    }

    /// A filter reads `subject` as `@item`.
    pub(super) fn personal_list(
        &self,
        visitor: &Visitor<'a, '_>,
        subject: Option<Item<'a>>,
        request: &ListRequest,
    ) -> List<'a> {
        let selection = &request.selection;
        let (profile, estimator) = (visitor.profile, visitor.estimator);
        let mut filter = Filter::for_user(self.dataset, request, profile, subject);
        let by_rating = estimator.filter(|_| request.rank_by == RankBy::Rating);

        // Where personal lists do no better, only the user's own items are still ordered by their history.
        let is_personal = self.ranker.is_some_and(|ranker| ranker.personal)
            || by_rating.is_some()
            || request.seen == Seen::Only;
        let evidence = is_personal
            .then(|| visitor.evidence(allows_repeats(request)))
            .flatten();
        let needs_sources = by_rating.is_none() || request.explain;
        let sources = evidence
            .filter(|_| needs_sources)
            .map(|evidence| visitor.sources(evidence));

        let mut ranking = Ranking::new(self.dataset, selection);
        if let Some(estimator) = by_rating {
            fill_by_rating(&mut ranking, &mut filter, self.dataset, estimator);
        } else {
            let leaning = Leaning::new(self, request, profile, None);
            leaning
                .fatigue
                .fill(
                    &mut ranking,
                    &mut filter,
                    |ranking, filter| match evidence.zip(sources) {
                        Some((evidence, sources)) => {
                            fill_personal(ranking, filter, evidence, sources, &leaning)
                        }
                        None => {
                            let credibility = profile.credibility(self.dataset);
                            self.fill_for_stranger(ranking, filter, credibility, &leaning)
                        }
                    },
                );
        }

        let mut entries = self.page(ranking, selection, estimator);
        if request.explain {
            let trending = Trending::new(self.dataset, self.dataset.trends());
            for entry in &mut entries {
                let lead = self.lead_of(entry.item);
                let credits = sources.map_or_else(Vec::new, |sources| {
                    sources.credits(lead, profile.picks.len())
                });
                entry.because = Some(reasons(
                    self.dataset,
                    request,
                    profile,
                    entry.item,
                    &credits,
                ));
                entry.is_trending = trending.is_trending(lead.key);
            }
        }
        List {
            entries,
            kind: if evidence.is_some() {
                ListKind::Personal
            } else {
                ListKind::Popular
            },
        }
    }

    /// What most people choose, of all actions or of one type of event.
    pub fn popular(&self, request: &PopularRequest) -> List<'a> {
        self.with_visitor(Profile::of(self, &request.list), |visitor| {
            self.popular_list(visitor, &[], &request.counting, &request.list)
        })
    }

    pub(super) fn popular_list(
        &self,
        visitor: &Visitor<'a, '_>,
        subjects: &[Item<'a>],
        counting: &PopularCounting,
        request: &ListRequest,
    ) -> List<'a> {
        let dataset = self.dataset;
        self.list_about(
            visitor,
            subjects,
            request,
            ListKind::Popular,
            |ranking, filter, leaning| match (&counting.kind, counting.period) {
                (None, None) => {
                    self.fill_for_stranger(ranking, filter, Credibility::trusting(dataset), leaning)
                }
                (None, period) => {
                    let trending = Trending::new(dataset, dataset.trends());
                    fill_with_leaning(ranking, filter, dataset, &trending, period, leaning);
                    fill_with_unchosen(ranking, filter, dataset, iter::empty(), |_| 0.0);
                }
                (Some(name), period) => {
                    if let Some(kind) = dataset.type_named(name) {
                        let trending = Trending::new(dataset, &kind.trends).whatever_the_ratings();
                        fill_with_leaning(ranking, filter, dataset, &trending, period, leaning);
                    }
                }
            },
        )
    }

    /// A list whose order comes from `stages`, and only leans to its user. It leaves out the `subjects`, the items that
    /// it is about, and a filter reads the last of them as `@item`.
    pub(super) fn list_about(
        &self,
        visitor: &Visitor<'a, '_>,
        subjects: &[Item<'a>],
        request: &ListRequest,
        kind: ListKind,
        stages: impl Fn(&mut Ranking<'a>, &mut Filter<'a, '_>, &Leaning),
    ) -> List<'a> {
        let profile = visitor.profile;
        let mut filter = Filter::for_user(self.dataset, request, profile, subjects.last().copied());
        filter.take(subjects.iter().map(|&item| self.lead_of(item).key));
        let leaning = if request.is_impersonal {
            Leaning::default()
        } else {
            Leaning::new(self, request, profile, visitor.evidence(false))
        };
        let mut ranking = Ranking::new(self.dataset, &request.selection);
        leaning
            .fatigue
            .fill(&mut ranking, &mut filter, |ranking, filter| {
                stages(ranking, filter, &leaning)
            });
        List {
            entries: self.page(ranking, &request.selection, visitor.estimator),
            kind,
        }
    }

    /// The most chosen at one horizon, less what the request's user may not be shown.
    pub fn most_chosen(&self, request: &ListRequest, horizon: Horizon) -> Vec<Item<'a>> {
        let profile = Profile::of(self, request);
        let mut filter = Filter::for_user(self.dataset, request, &profile, None);
        let mut ranking = Ranking::new(self.dataset, &request.selection);
        let trending = Trending::new(self.dataset, self.dataset.trends());
        fill_with_trending(
            &mut ranking,
            &mut filter,
            self.dataset,
            &trending,
            Some(horizon),
        );
        ranking.entries.into_iter().map(|entry| entry.1).collect()
    }

    /// The popular list without a period as a stranger gets it, less what the request's user may not be shown.
    pub fn trending_for(&self, request: &ListRequest) -> Vec<Item<'a>> {
        let profile = Profile::of(self, request);
        let mut filter = Filter::for_user(self.dataset, request, &profile, None);
        let mut ranking = Ranking::new(self.dataset, &request.selection);
        let no_leaning = Leaning::new(self, &ListRequest::default(), &Profile::stranger(), None);
        let credibility = Credibility::trusting(self.dataset);
        self.fill_for_stranger(&mut ranking, &mut filter, credibility, &no_leaning);
        let first = ranking.entries.into_iter().take(request.selection.n);
        first.map(|entry| entry.1).collect()
    }

    /// The candidates for the first places of a user's list, with their features. `None` without a model.
    pub fn choice(&self, request: &ListRequest) -> Option<Choice<'a>> {
        let profile = Profile::of(self, request);
        let estimator = Estimator::new(self, profile.user, &profile.ratings);
        let filter = Filter::for_user(self.dataset, request, &profile, None);
        let evidence = Evidence::new(
            self,
            self.ranker?,
            &profile,
            estimator.as_ref(),
            allows_repeats(request),
        );
        let candidates = ActiveSources::consult(&evidence).candidates(
            &evidence,
            &filter,
            evidence.limits.depth,
            &[],
        );
        let mut penalties = Vec::new();
        if let Some(aversion) = Aversion::new(&evidence) {
            penalties.extend(candidates.items.iter().map(|&item| aversion.penalty(item)));
        }
        Some(Choice {
            candidates,
            penalties,
            has_picks: !profile.picks.is_empty(),
        })
    }

    /// These items, with the features of their content for the request's user. `None` if their picks have no vector.
    pub fn content_choice(
        &self,
        request: &ListRequest,
        keys: &[ItemKey],
    ) -> Option<Candidates<'a>> {
        let profile = Profile::of(self, request);
        let evidence = Evidence::new(self, self.ranker?, &profile, None, false);
        evidence.vectors.as_ref()?;
        let items: Vec<Item> = keys
            .iter()
            .filter_map(|&key| self.dataset.item(key))
            .collect();
        Some(Candidates {
            features: content_features(&evidence, &items),
            items,
            is_complete: true,
        })
    }

    /// The part of a ranking that was asked for, with its predictions.
    fn page(
        &self,
        mut ranking: Ranking<'a>,
        selection: &Selection,
        estimator: Option<&Estimator>,
    ) -> Vec<ListEntry<'a>> {
        if selection.diversity > 0.0 {
            diversify(
                &mut ranking.entries,
                self.dataset,
                self.ranker,
                selection.diversity,
                selection.offset..selection.wanted(),
            );
        }
        let entry = |(score, item)| ListEntry {
            score,
            ..ListEntry::new(item, estimator)
        };
        let entries = ranking.entries.into_iter().skip(selection.offset);
        entries.take(selection.n).map(entry).collect()
    }

    /// A known user gets this list too where personal ones do no better, with their own `credibility` and `leaning`.
    fn fill_for_stranger(
        &self,
        ranking: &mut Ranking<'a>,
        filter: &mut Filter<'a, '_>,
        credibility: Credibility<'a>,
        leaning: &Leaning,
    ) {
        if let Some(ranker) = self
            .ranker
            .filter(|ranker| ranker.blends.stranger.is_some())
        {
            let profile = Profile::stranger();
            let estimator = Estimator::anonymous(self);
            let mut evidence = Evidence::new(self, ranker, &profile, estimator.as_ref(), false);
            evidence.credibility = credibility;
            fill_with_blend(
                ranking,
                filter,
                &evidence,
                &ActiveSources::consult(&evidence),
                leaning,
            );
        }
        if ranking.room() > 0 {
            let trending = Trending::new(self.dataset, self.dataset.trends());
            fill_with_leaning(ranking, filter, self.dataset, &trending, None, leaning);
        }
        fill_with_unchosen(ranking, filter, self.dataset, iter::empty(), |_| 0.0);
    }
}

fn fill_personal<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    evidence: &Evidence<'a, '_>,
    sources: &ActiveSources,
    leaning: &Leaning,
) {
    fill_with_blend(ranking, filter, evidence, sources, leaning);
    fill_with_popular(ranking, filter, evidence.dataset);
    let picks = evidence.profile.picks.iter();
    let picked = picks.filter_map(|pick| evidence.dataset.item(pick.item));
    fill_with_unchosen(ranking, filter, evidence.dataset, picked, |item| {
        evidence.content_likeness(item)
    });
}

/// An item that nobody has rated scores below the scale. A boost moves a rating by the logarithm of its factor.
fn fill_by_rating<'a>(
    ranking: &mut Ranking<'a>,
    filter: &mut Filter<'a, '_>,
    dataset: &'a Dataset,
    estimator: &Estimator,
) {
    let (bottom, top) = estimator.ends;
    let score = |filter: &Filter<'a, '_>, lead: Item<'a>| {
        // Each variant has a predicted rating of its own, and the list goes by the one that it shows.
        let mut shown = lead;
        if dataset.groups().has_variants(lead.key) {
            shown = filter.variants_of(lead).first().copied().unwrap_or(lead);
        }
        let mut score = estimator.rating(Some(shown));
        if shown.count() == 0 {
            score -= top - bottom + 1.0;
        }
        if filter.has_boosts() {
            score += filter.boost_of(lead).max(1e-12).ln() * (top - bottom) / 8.0;
        }
        (score, lead)
    };
    ranking.append_found(filter, |filter, wanted| {
        let leads = filter.members().iter().filter_map(|key| dataset.item(key));
        best_of(leads.map(|lead| score(filter, lead)), wanted)
    });
}
