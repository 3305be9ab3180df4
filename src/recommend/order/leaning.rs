//! How a list leans to the person who will see it, whatever it is a list of.

use super::aversion::Aversion;
use super::fatigue::Fatigue;
use super::segment_lift::SegmentLift;
use crate::data::{Item, ItemKey};
use crate::recommend::filter::Filter;
use crate::recommend::profile::Profile;
use crate::recommend::sources::Evidence;
use crate::recommend::{ListRequest, Recommender};

/// An item that is just the user's taste has its chance multiplied by one more than this. The bound keeps an item's
/// page about that item: taste chooses among what is related, and cannot bring in what is not.
const TASTE: f64 = 2.0;

/// The factors that a list's chances are multiplied by for one visitor.
#[derive(Default)]
pub struct Leaning<'e> {
    pub fatigue: Fatigue,
    segments: Option<SegmentLift<'e>>,
    /// `None` in a personal list, whose blend has the user's taste already.
    taste: Option<Taste<'e>>,
}

struct Taste<'e> {
    evidence: &'e Evidence<'e, 'e>,
    aversion: Option<Aversion<'e>>,
}

impl<'e> Leaning<'e> {
    /// By the user's fatigue and the visitor's segments, and by their taste if `evidence` of it is given.
    pub fn new(
        recommender: &Recommender<'e>,
        request: &ListRequest,
        profile: &Profile,
        evidence: Option<&'e Evidence<'e, 'e>>,
    ) -> Leaning<'e> {
        Leaning {
            fatigue: Fatigue::of(recommender.dataset, profile),
            segments: SegmentLift::of(recommender, request, profile),
            taste: evidence.map(|evidence| Taste {
                evidence,
                aversion: Aversion::new(evidence),
            }),
        }
    }

    /// Whether it prefers some items to others, beyond what fatigue does.
    pub fn has_preferences(&self) -> bool {
        self.segments.is_some() || self.taste.is_some()
    }

    /// Items that the visitor's segments choose most, which a list might otherwise not consider.
    pub fn nominate(&self, filter: &Filter) -> Vec<ItemKey> {
        self.segments
            .as_ref()
            .map_or_else(Vec::new, |it| it.favourites(filter))
    }

    /// What the chance of the group with this lead is multiplied by.
    pub fn factor(&self, lead: Item) -> f64 {
        let by_segments = self.segments.as_ref().map_or(1.0, |it| it.factor(lead.key));
        let by_taste = self.taste.as_ref().map_or(1.0, |it| it.factor(lead));
        self.fatigue.factor(lead.key) * by_segments * by_taste
    }
}

impl Taste<'_> {
    fn factor(&self, item: Item) -> f64 {
        let Evidence {
            ranker, interest, ..
        } = self.evidence;
        let by_people = interest
            .as_ref()
            .zip(ranker.space.row(item.key))
            .map(|(interest, row)| ranker.space.likeness(interest, row));
        let by_content = self.evidence.content_likeness(item);
        let likeness = by_people.map_or(by_content, |it| it.max(it.midpoint(by_content)));
        let turned_down = self.aversion.as_ref().map_or(1.0, |it| it.factor(item));
        (1.0 + TASTE * f64::from(likeness.clamp(0.0, 1.0))) * turned_down
    }
}
