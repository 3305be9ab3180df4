//! What is worked out once about the person who will see a list, however many lists their page has.

use std::cell::OnceCell;

use super::estimate::Estimator;
use super::order::ActiveSources;
use super::profile::Profile;
use super::recommender::Recommender;
use super::request::{ListRequest, Seen};
use super::sources::Evidence;

/// `'a` is the dataset's lifetime.
pub struct Visitor<'a, 'v> {
    recommender: Recommender<'a>,
    pub profile: &'v Profile<'a>,
    pub estimator: Option<&'v Estimator<'a>>,
    /// This and `sources` have one for the lists that leave out what the user has had, and one for the others.
    evidence: &'v [OnceCell<Evidence<'a, 'v>>; 2],
    sources: [OnceCell<ActiveSources<'v>>; 2],
}

impl<'a> Recommender<'a> {
    /// `profile` is borrowed by all else that is known of a visitor, so that is lent to `work` and not returned.
    pub(super) fn with_visitor<T>(
        &self,
        profile: Profile<'a>,
        work: impl FnOnce(&Visitor<'a, '_>) -> T,
    ) -> T {
        let estimator = Estimator::new(self, profile.user, &profile.ratings);
        let evidence = Default::default();
        work(&Visitor {
            recommender: *self,
            profile: &profile,
            estimator: estimator.as_ref(),
            evidence: &evidence,
            sources: Default::default(),
        })
    }
}

impl<'a, 'v> Visitor<'a, 'v> {
    /// `None` without a model, and for somebody who has neither chosen nor turned down anything.
    pub fn evidence(&self, allows_repeats: bool) -> Option<&'v Evidence<'a, 'v>> {
        let ranker = self
            .recommender
            .ranker
            .filter(|_| !self.profile.is_blank())?;
        Some(self.evidence[usize::from(allows_repeats)].get_or_init(|| {
            let (profile, estimator) = (self.profile, self.estimator);
            Evidence::new(
                &self.recommender,
                ranker,
                profile,
                estimator,
                allows_repeats,
            )
        }))
    }

    /// `evidence` must come from [`Visitor::evidence`].
    pub fn sources(&self, evidence: &'v Evidence<'a, 'v>) -> &ActiveSources<'v> {
        let sources = &self.sources[usize::from(evidence.allows_repeats)];
        sources.get_or_init(|| ActiveSources::consult(evidence))
    }
}

/// Whether the list may hold items that the user has had.
pub fn allows_repeats(request: &ListRequest) -> bool {
    request.seen != Seen::Exclude || !request.seen_types.is_empty()
}
