//! Features: the named numbers by which a source describes a candidate to the blend.

use crate::kernels::quick_ln;
use crate::model::Network;

/// A feature's name, and its weights in the built-in blends. Fitting starts from those weights.
#[derive(Debug, Clone, Copy)]
pub struct Feature {
    /// Stored networks know the feature by this name. Once released, a name keeps its meaning: a feature that is
    /// computed in another way needs another name.
    pub name: &'static str,
    pub with_times: f32,
    pub without_times: f32,
}

impl Feature {
    /// The built-in blend of some features.
    pub fn blend<'f>(features: impl IntoIterator<Item = &'f Feature>, has_times: bool) -> Network {
        let weight = |it: &Feature| {
            if has_times {
                it.with_times
            } else {
                it.without_times
            }
        };
        Network::linear(features.into_iter().map(|it| (it.name, weight(it))))
    }
}

/// Declares a source's features. It defines a struct `Features` with a field for each, so that a source fills them
/// in by name. A feature's name is the source's name, a dot, and the field's name.
macro_rules! declare_features {
    (
        source: $source:literal;
        $($(#[$doc:meta])* $field:ident: with_times $with:literal, without_times $without:literal;)+
    ) => {
        #[derive(Clone, Copy, Default)]
        struct Features {
            $($(#[$doc])* $field: f32,)+
        }

        impl Features {
            const ALL: &[$crate::recommend::sources::Feature] = &[
                $($crate::recommend::sources::Feature {
                    name: concat!($source, ".", stringify!($field)),
                    with_times: $with,
                    without_times: $without,
                },)+
            ];

            /// Fills the source's part of a candidate's row.
            #[inline]
            fn write_to(self, row: &mut [f32]) {
                row.copy_from_slice(&[$(self.$field),+]);
            }
        }
    };
}
pub(in crate::recommend) use declare_features;

/// Zero for a score of zero, and logarithmic well above `floor`.
#[inline(always)]
pub fn squash(score: f32, floor: f32) -> f32 {
    quick_ln(1.0 + score.max(0.0) / floor)
}
