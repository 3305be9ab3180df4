//! What a rating says about interest.

/// The target of a rating that is in the upper half of the scale but below the median.
const FAIR_TARGET: f32 = 0.75;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grade {
    /// Counts as unrated, so that a low rating is never a wish for more of the same.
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
    /// The spread of the ratings; above zero.
    pub deviation: f64,
}

impl Grading {
    /// The bottom of the scale is never liked, even where it is the median, unless the scale has no other value.
    pub fn new(median: f64, (bottom, top): (f64, f64), deviation: f64) -> Grading {
        // Training sees ratings in single precision, and must still grade them as serving does.
        let slack = 1e-5 * deviation;
        let liked = if bottom < top { (median - slack).max(bottom + slack) } else { median - slack };
        Grading { liked, fair: bottom.midpoint(top) - slack, deviation }
    }

    #[inline]
    pub fn grade(&self, rating: f64) -> Grade {
        // A table and not branches: training grades millions of ratings in no predictable order.
        let place = 2 * usize::from(rating >= self.liked) + usize::from(rating >= self.fair);
        [Grade::Poor, Grade::Fair, Grade::Liked, Grade::Liked][place]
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
    fn grades_follow_the_median_and_the_scale() {
        let stars =
            |median| [1.0, 2.0, 3.0, 4.0, 5.0].map(|r| Grading::new(median, (1.0, 5.0), 1.0).grade(r));
        assert_eq!(stars(4.0), [Poor, Poor, Fair, Liked, Liked]);
        assert_eq!(stars(2.0), [Poor, Liked, Liked, Liked, Liked]);
        assert_eq!(stars(1.0), [Poor, Liked, Liked, Liked, Liked]);
        assert_eq!([1.0, 5.0].map(|r| Grading::new(5.0, (5.0, 5.0), 1.0).grade(r)), [Poor, Liked]);
    }
}
