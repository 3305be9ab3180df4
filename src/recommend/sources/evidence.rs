//! All that one list may go by. What several sources need is worked out once, here.

use super::vector_profile::VectorProfile;
use super::word_profile::{TasteWeights, WordProfile};
use crate::data::{Credibility, Dataset, Item};
use crate::model::{Interest, Ranker};
use crate::recommend::Recommender;
use crate::recommend::estimate::Estimator;
use crate::recommend::limits::CandidateLimits;
use crate::recommend::profile::Profile;
use crate::recommend::trending::Trending;

/// How quickly picks fade, by each step back, for what the user is after now and for their lasting taste.
pub const RECENT_DECAY: f32 = 0.5;
pub const LASTING_DECAY: f32 = 0.98;
/// The most picks whose words and vectors are read.
const WORD_PICKS: usize = 100;

/// The data, the model and the user's history, as the sources see them for one list.
pub struct Evidence<'a, 'r> {
    pub dataset: &'a Dataset,
    pub ranker: &'a Ranker,
    pub profile: &'r Profile<'a>,
    pub estimator: Option<&'r Estimator<'a>>,
    pub trending: Trending<'a>,
    pub credibility: Credibility<'a>,
    pub limits: CandidateLimits,
    /// Whether the list may hold items that the user has had.
    pub allows_repeats: bool,
    /// The user's place among the interest factors.
    pub interest: Option<Interest>,
    pub words: Option<WordProfile<'a>>,
    pub vectors: Option<VectorProfile<'a>>,
}

impl<'a, 'r> Evidence<'a, 'r> {
    pub fn new(
        recommender: &Recommender<'a>,
        ranker: &'a Ranker,
        profile: &'r Profile<'a>,
        estimator: Option<&'r Estimator<'a>>,
        allows_repeats: bool,
    ) -> Evidence<'a, 'r> {
        let dataset = recommender.dataset;
        let targets = profile.picks.iter().map(|pick| (pick.item, pick.strength));
        let interest = ranker.space.place(ranker.tuning.confidence, targets);
        let has_words = dataset.catalogue().term_count() > 0;
        let mut picks = Vec::new();
        if has_words || dataset.vector_length() > 0 {
            picks = weighted_picks(dataset, profile);
        }
        Evidence {
            vectors: VectorProfile::new(
                dataset,
                Some(ranker),
                picks.iter().copied(),
                interest.as_ref(),
            ),
            dataset,
            ranker,
            profile,
            estimator,
            trending: Trending::new(dataset, dataset.trends()),
            credibility: profile.credibility(dataset),
            limits: CandidateLimits::of(dataset),
            allows_repeats,
            interest,
            words: has_words
                .then(|| WordProfile::new(ranker.sources.get(), picks.into_iter()))
                .flatten(),
        }
    }

    /// Whether any of the user's picks has words or a vector.
    pub fn has_content(&self) -> bool {
        self.words.is_some() || self.vectors.is_some()
    }

    /// How like the user's picks the item is, from 0 to 1: by its words or by its vector, whichever says more.
    pub fn content_likeness(&self, item: Item) -> f32 {
        let by_words = self
            .words
            .as_ref()
            .map_or(0.0, |it| it.matches(item).lasting);
        by_words.max(self.likeness_by_vector(item))
    }

    /// The same by its vector alone.
    pub fn likeness_by_vector(&self, item: Item) -> f32 {
        self.vectors.as_ref().map_or(0.0, |it| it.likeness(item))
    }

    /// The user's interest in the item by its words alone, on the scale of [`crate::model::ItemSpace::interest`].
    pub fn interest_by_words(&self, item: Item) -> f32 {
        self.words
            .as_ref()
            .zip(self.interest.as_ref())
            .map_or(0.0, |(words, interest)| words.interest(item, interest))
    }
}

fn weighted_picks<'a>(dataset: &'a Dataset, profile: &Profile) -> Vec<(Item<'a>, TasteWeights)> {
    let recent = profile
        .weights(RECENT_DECAY, WORD_PICKS)
        .into_iter()
        .chain(std::iter::repeat(0.0));
    let weights = recent.zip(profile.weights(LASTING_DECAY, WORD_PICKS));
    let items = profile
        .picks
        .iter()
        .zip(weights)
        .filter_map(|(pick, (recent, lasting))| {
            Some((dataset.item(pick.item)?, TasteWeights { recent, lasting }))
        });
    items.collect()
}
