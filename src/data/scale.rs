//! Which numbers count as ratings.

const LARGEST: f64 = 1e9;

/// The configured ends of the rating scale. An unset end follows the ratings seen.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Scale {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ScaleError {
    #[error("the rating {0:?} is not a finite number of at most 1e9 in size")]
    Unbounded(f64),
    #[error("the rating {0} is below the scale, which starts at {1} (ratings.min)")]
    Below(f64, f64),
    #[error("the rating {0} is above the scale, which ends at {1} (ratings.max)")]
    Above(f64, f64),
}

impl Scale {
    #[inline]
    pub fn check(&self, rating: f64) -> Result<(), ScaleError> {
        match (self.min, self.max) {
            _ if rating.is_nan() || rating.abs() > LARGEST => Err(ScaleError::Unbounded(rating)),
            (Some(min), _) if rating < min => Err(ScaleError::Below(rating, min)),
            (_, Some(max)) if rating > max => Err(ScaleError::Above(rating, max)),
            _ => Ok(()),
        }
    }

    /// Both ends, in order, given the lowest and highest stored rating.
    pub fn ends(&self, (lowest, highest): (f64, f64)) -> (f64, f64) {
        match (self.min, self.max) {
            (Some(min), max) => (min, max.unwrap_or(highest).max(min)),
            (None, Some(max)) => (lowest.min(max), max),
            (None, None) => (lowest, highest),
        }
    }
}
