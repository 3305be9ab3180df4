//! What a source that needs training has to provide, and what it is given to learn from.

use std::any::TypeId;
use std::sync::Arc;

use crate::data::Dataset;
use crate::learning::interactions::InteractionReader;
use crate::learning::signals::Signals;
use crate::model::{ItemSpace, ReadSourceModel, SourceModel};

/// A source's model that can be trained.
///
/// Each training trains it twice: without the held-out data, for the blend to be fitted on, and then on all the
/// data, to serve. An incremental update keeps it as it is.
pub trait Trainable: SourceModel + Sized {
    /// Whether it learns from [`TrainingData::signals`]. The matrix behind those is large and is freed early, so such
    /// a source is trained while it exists. The others wait until the blend's examples are freed.
    const NEEDS_SIGNALS: bool = false;

    /// Whether what it learns is only valid with the [`TrainingData::space`] that it was trained with.
    const DEPENDS_ON_FACTORS: bool = false;

    /// Whether any blend's features come from it. If none do, it is trained only once, on all the data.
    const FEEDS_BLEND: bool = true;

    /// `None` if the data has nothing for this source. The result must not depend on the number of threads.
    fn train(data: &TrainingData) -> Option<Self>;
}

/// What a source may learn from.
pub struct TrainingData<'a> {
    /// For the items and their descriptions. It may hold held-out picks, so learn what people did from `histories` or
    /// `signals`, which never do.
    pub dataset: &'a Dataset,
    /// Whether the order of people's actions means anything.
    pub has_times: bool,
    /// Each user's interactions. `None` while picks are held out by hash, since those are still in the histories.
    pub histories: Option<InteractionReader<'a>>,
    /// Who picked what, by user and by item. A source that sets [`Trainable::NEEDS_SIGNALS`] always gets it.
    pub signals: Option<&'a Signals<'a>>,
    /// The interest factors that were trained on the same data.
    pub space: &'a ItemSpace,
    /// How many factors each item has there.
    pub factor_count: usize,
}

/// A [`Trainable`] type's functions and constants as plain values, so that one list can hold those of every source.
#[derive(Clone, Copy)]
pub struct SourceTraining {
    pub needs_signals: bool,
    pub depends_on_factors: bool,
    pub feeds_blend: bool,
    pub(super) model_type: fn() -> TypeId,
    pub(super) train: fn(&TrainingData) -> Option<Arc<dyn SourceModel>>,
    pub(super) read: ReadSourceModel,
}

impl SourceTraining {
    /// The training of the source whose model is a `T`.
    pub const fn of<T: Trainable>() -> SourceTraining {
        SourceTraining {
            needs_signals: T::NEEDS_SIGNALS,
            depends_on_factors: T::DEPENDS_ON_FACTORS,
            feeds_blend: T::FEEDS_BLEND,
            model_type: TypeId::of::<T>,
            train: |data| T::train(data).map(shared),
            read: |file, factor_count| Ok(T::read(file, factor_count)?.map(shared)),
        }
    }
}

fn shared(model: impl SourceModel) -> Arc<dyn SourceModel> {
    Arc::new(model)
}
