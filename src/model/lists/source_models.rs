//! What the trained sources have learned. The model holds it and stores it without knowing what it is.

use std::any::{Any, TypeId};
use std::sync::Arc;

use crate::model::file::{FileError, Reader, Writer};

/// What one source learned in a training. Each source has a type of its own, by which its model is found.
pub trait SourceModel: Any + Send + Sync {
    /// Writes tensors whose names no other source uses. Once released, their names and shapes must not change.
    fn write(&self, file: &mut Writer);

    /// Reads what `write` wrote, or gives `None` if the file has none of it. The file may be damaged in any way.
    /// `factor_count` is the number of interest factors that each item has.
    fn read(file: &Reader, factor_count: usize) -> Result<Option<Self>, FileError>
    where
        Self: Sized;
}

/// [`SourceModel::read`] of one source.
pub type ReadSourceModel = fn(&Reader, usize) -> Result<Option<Arc<dyn SourceModel>>, FileError>;

/// What reading a model file has to know about the sources of this build.
#[derive(Clone, Default)]
pub struct SourceSchema {
    /// The names of all features, in the order that a candidate's row has them.
    pub features: Vec<&'static str>,
    /// The same for the product page's blend, and for the blend of content.
    pub together_features: Vec<&'static str>,
    pub content_features: Vec<&'static str>,
    /// One for each trained source.
    pub readers: Vec<ReadSourceModel>,
}

/// The model of each source that had something to learn from the data. A clone shares their memory.
#[derive(Clone, Default)]
pub struct SourceModels(Vec<Arc<dyn SourceModel>>);

impl SourceModels {
    /// The model of this type. It searches a short list, so call it once for a request and not for each candidate.
    pub fn get<T: SourceModel>(&self) -> Option<&T> {
        self.0
            .iter()
            .find_map(|model| (&**model as &dyn Any).downcast_ref())
    }

    /// The model of this type, to be shared with another ranker.
    pub fn share(&self, model_type: TypeId) -> Option<Arc<dyn SourceModel>> {
        self.0
            .iter()
            .find(|&model| (&**model as &dyn Any).type_id() == model_type)
            .cloned()
    }

    /// Adds the models of other sources.
    pub fn append(&mut self, others: SourceModels) {
        self.0.extend(others.0);
    }

    pub(super) fn write(&self, file: &mut Writer) {
        self.0.iter().for_each(|model| model.write(file));
    }

    pub(super) fn read(
        file: &Reader,
        schema: &SourceSchema,
        factor_count: usize,
    ) -> Result<SourceModels, FileError> {
        schema
            .readers
            .iter()
            .filter_map(|read| read(file, factor_count).transpose())
            .collect()
    }
}

impl FromIterator<Arc<dyn SourceModel>> for SourceModels {
    fn from_iter<I: IntoIterator<Item = Arc<dyn SourceModel>>>(models: I) -> SourceModels {
        SourceModels(Vec::from_iter(models))
    }
}
