//! More of what people like the visitor choose: those on the same device, or from the same country. It is a rule and no
//! feature, so that a site without useful properties has exactly the lists that it would have without any.

use crate::data::{Dataset, ItemKey, Segment};
use crate::kernels::quick_ln;
use crate::recommend::filter::Filter;
use crate::recommend::profile::Profile;
use crate::recommend::sources::{Segments, lift};
use crate::recommend::{ListRequest, Recommender};

/// It bounds the work for a visitor with very many properties, or with long lists of values.
const MOST_SEGMENTS: usize = 8;
/// The weights are fitted among picks of the same moment. A list also has items that few choose, whose lifts are noisier.
const CAUTION: f32 = 0.75;
const FAVOURITES: usize = 15;
/// A history tells much of what the segments would, so with this many picks they count half.
const HALVING_PICKS: f32 = 10.0;

/// One of the visitor's segments that training found to matter.
struct OwnSegment {
    segment: Segment,
    /// Its place in the model.
    place: usize,
    /// The power of its lift.
    weight: f32,
}

pub struct SegmentLift<'a> {
    dataset: &'a Dataset,
    model: &'a Segments,
    own: Vec<OwnSegment>,
}

impl<'a> SegmentLift<'a> {
    /// `None` if none of the visitor's properties matters. The request's context overlays those that are stored.
    pub fn of(
        recommender: &Recommender<'a>,
        request: &ListRequest,
        profile: &Profile,
    ) -> Option<SegmentLift<'a>> {
        let dataset = recommender.dataset;
        let model = recommender.ranker?.sources.get::<Segments>()?;
        let given: Vec<u32> = request
            .context
            .iter()
            .map(|(name, _)| Segment::property_named(name))
            .collect();
        let stored = profile
            .user
            .map_or(&[][..], |user| dataset.segments_of(user));
        let mut segments = Segment::all_of(&request.context);
        segments.extend(stored.iter().filter(|it| !given.contains(&it.property)));
        segments.sort_unstable();
        let known = segments
            .into_iter()
            .filter_map(|it| Some((it, model.place_of(it)?)));
        let known: Vec<(Segment, usize)> = known.take(MOST_SEGMENTS).collect();

        let fading = 1.0 / (1.0 + profile.picks.len() as f32 / HALVING_PICKS);
        let mut own = Vec::new();
        for values in known.chunk_by(|a, b| a.0.property == b.0.property) {
            own.extend(values.iter().map(|&(segment, place)| OwnSegment {
                segment,
                place,
                weight: CAUTION * fading * model.weight(place) / values.len() as f32,
            }));
        }
        (!own.is_empty()).then_some(SegmentLift {
            dataset,
            model,
            own,
        })
    }

    /// What each segment chose most at the last training, of what the filter allows.
    pub fn favourites(&self, filter: &Filter) -> Vec<ItemKey> {
        let of_segment = |own: &OwnSegment| {
            let items = self.model.favourites(own.place).map(|(item, _)| item);
            items.filter(|&item| filter.allows(item)).take(FAVOURITES)
        };
        self.own.iter().flat_map(of_segment).collect()
    }

    /// What the chance of the group with this lead is multiplied by. It is live: it goes by the item's latest people.
    pub fn factor(&self, lead: ItemKey) -> f64 {
        let mut described = [0_u32; MOST_SEGMENTS];
        let mut members = [0_u32; MOST_SEGMENTS];
        // Each person's segments lie somewhere else in memory. A short loop lets the processor fetch many at once.
        let people = self.dataset.latest_people(lead).iter();
        let people = Vec::from_iter(people.map(|visit| self.dataset.segments_of(visit.user)));
        for segments in people {
            for segment in segments {
                for (at, own) in self.own.iter().enumerate() {
                    described[at] += u32::from(segment.property == own.segment.property);
                    members[at] += u32::from(*segment == own.segment);
                }
            }
        }
        let logarithm = |(at, own): (usize, &OwnSegment)| {
            let expected = described[at] as f32 * self.model.share(own.place);
            let trained = self.model.favourites(own.place).find(|it| it.0 == lead);
            own.weight * quick_ln(lift(members[at], expected, trained.map_or(1.0, |it| it.1)))
        };
        f64::from(
            self.own
                .iter()
                .enumerate()
                .map(logarithm)
                .sum::<f32>()
                .clamp(-20.0, 20.0)
                .exp(),
        )
    }
}
