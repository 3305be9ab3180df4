//! What a rating says about interest.

use crate::data::{Dataset, Ratings, ValueClass};

/// The target of a rating that is in the upper half of the scale but below the median.
const FAIR_TARGET: f32 = 0.75;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grade {
    /// Never a wish for more of the same.
    Poor,
    Fair,
    Liked,
}

impl Grade {
    /// The interest that the model should find in an item with this grade.
    #[inline]
    pub fn target(self) -> f32 {
        match self {
            Grade::Poor => 0.0,
            Grade::Fair => FAIR_TARGET,
            Grade::Liked => 1.0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grading {
    /// The lowest rating that counts as liked.
    pub liked: f64,
    /// The lowest that counts as fair.
    pub fair: f64,
    /// The bottom of the scale.
    pub bottom: f64,
    /// The spread of the ratings; above zero.
    pub deviation: f64,
    /// Where some users rate on a shorter scale than the rest: its top, and how many times longer the other is.
    pub short_scale: Option<(f64, f64)>,
}

/// The ends of the scale as users see it. A new site with only four and five stars still has a one-star end.
fn graded_ends(dataset: &Dataset) -> Option<(f64, f64)> {
    let scale = dataset.rules().scale;
    let (mut bottom, top) = scale.ends(dataset.range()?);
    let is_usual_top =
        (4.0..=10.0).contains(&top) || (top == 100.0 && dataset.values().distinct() <= 4);
    if scale.min.is_none() && is_usual_top && bottom > top / 2.0 {
        bottom = 1.0;
    }
    Some((bottom, top))
}

impl Grading {
    /// Every amount above zero is liked, and a larger one is no likelier to be.
    const OF_COUNTS: Grading = Grading {
        liked: 1e-30,
        fair: 1e-30,
        bottom: -1e9,
        deviation: 1e11,
        short_scale: None,
    };

    /// The bottom of the scale is never liked, even where it is the median, unless the scale has no other value.
    pub fn new(median: f64, (bottom, top): (f64, f64), deviation: f64) -> Grading {
        let slack = 1e-5 * deviation;
        let mut liked = median - slack;
        if bottom < top {
            liked = liked.max(bottom + slack);
        }
        Grading {
            liked,
            fair: bottom.midpoint(top) - slack,
            bottom,
            deviation,
            short_scale: None,
        }
    }

    /// By the median of the ratings. It reads every distinct value.
    pub fn of(dataset: &Dataset) -> Option<Grading> {
        let ends = graded_ends(dataset)?;
        let mean = dataset.mean()?;
        if dataset.reading().are_counts {
            return Some(Grading::OF_COUNTS);
        }
        let mut median = mean;
        let mut below = 0;
        let mut squares = 0.0;
        for (value, count) in dataset.values().iter() {
            if dataset.reading().class(value) == ValueClass::Rating {
                if below <= dataset.rating_count() / 2 {
                    median = value;
                }
                below += count;
                squares += count as f64 * (value - mean).powi(2);
            }
        }
        let deviation = (squares / below as f64).sqrt();
        Some(Grading::new(
            median,
            ends,
            if deviation > 1e-15 { deviation } else { 1.0 },
        ))
    }

    /// By the mean and the ends alone, which costs nothing.
    pub fn rough(dataset: &Dataset) -> Option<Grading> {
        let ends = graded_ends(dataset)?;
        if dataset.reading().are_counts {
            return Some(Grading::OF_COUNTS);
        }
        Some(Grading::new(
            dataset.mean()?,
            ends,
            Grading::rough_deviation(ends),
        ))
    }

    /// Real ratings spread over about a quarter of their scale.
    pub fn rough_deviation((bottom, top): (f64, f64)) -> f64 {
        if top > bottom {
            // A quarter of the least number is zero, and the deviation is divided by.
            ((top - bottom) / 4.0).max(f64::MIN_POSITIVE)
        } else {
            1.0
        }
    }

    /// The same grading in the units of someone with these ratings.
    #[inline]
    pub fn for_user(&self, ratings: &Ratings) -> Grading {
        match self.short_scale {
            Some((top, stretch)) if ratings.iter().take(1000).all(|rating| rating.value <= top) => {
                Grading {
                    liked: self.liked.max(self.fair) / stretch,
                    fair: self.fair / stretch,
                    deviation: self.deviation / stretch,
                    ..*self
                }
            }
            _ => *self,
        }
    }

    #[inline]
    pub fn grade(&self, rating: f64) -> Grade {
        // A table and not branches: training grades millions of ratings in no predictable order.
        let place = 2 * usize::from(rating >= self.liked) + usize::from(rating >= self.fair);
        [Grade::Poor, Grade::Fair, Grade::Liked, Grade::Liked][place]
    }

    /// How strongly a poor rating speaks against an item: 1 at the bottom of the scale, and 0 where it ends being poor.
    pub fn distaste(&self, rating: f64) -> f32 {
        let end = self.fair.min(self.liked);
        ((end - rating) / (end - self.bottom).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0) as f32
    }

    /// The chance, from 0 to 1, that an item with this predicted rating will be liked.
    #[inline]
    pub fn chance(&self, predicted: f64) -> f64 {
        1.0 / (1.0 + (2.0 * (self.liked - predicted) / self.deviation).exp())
    }
}

#[cfg(test)]
mod tests {
    use super::Grade::*;
    use super::*;

    #[test]
    fn the_narrowest_scale_still_gives_a_chance() {
        let ends = (0.0, 5e-324);
        let grading = Grading::new(0.0, ends, Grading::rough_deviation(ends));
        assert!((0.0..=1.0).contains(&grading.chance(0.0)));
    }

    #[test]
    fn grades_follow_the_median_and_the_scale() {
        let stars = |median| {
            [1.0, 2.0, 3.0, 4.0, 5.0].map(|r| Grading::new(median, (1.0, 5.0), 1.0).grade(r))
        };
        assert_eq!(stars(4.0), [Poor, Poor, Fair, Liked, Liked]);
        assert_eq!(stars(2.0), [Poor, Liked, Liked, Liked, Liked]);
        assert_eq!(stars(1.0), [Poor, Liked, Liked, Liked, Liked]);
        assert_eq!(
            [1.0, 5.0].map(|r| Grading::new(5.0, (5.0, 5.0), 1.0).grade(r)),
            [Poor, Liked]
        );
    }
}
