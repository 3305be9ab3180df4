//! A list of sources, and what is done for all of them at once.

use super::features::Feature;
use super::source::SourceDefinition;
use super::trainable::{SourceTraining, TrainingData};
use crate::model::{Network, SourceModels, SourceSchema};

/// Sources in the order that their features have in a candidate's row.
pub struct SourceList {
    pub definitions: Vec<SourceDefinition>,
    /// What the sources' part of a model file is read with.
    pub schema: SourceSchema,
    blend_with_times: Network,
    blend_without_times: Network,
}

impl SourceList {
    pub fn new(definitions: Vec<SourceDefinition>) -> SourceList {
        let features = || definitions.iter().flat_map(|source| source.features);
        let trainings = definitions.iter().filter_map(|source| source.training);
        SourceList {
            schema: SourceSchema {
                features: features().map(|feature| feature.name).collect(),
                readers: trainings.map(|training| training.read).collect(),
                ..SourceSchema::default()
            },
            blend_with_times: Feature::blend(features(), true),
            blend_without_times: Feature::blend(features(), false),
            definitions,
        }
    }

    /// The weights that serve until there is enough data to fit a network on.
    pub fn built_in_blend(&self, has_times: bool) -> &Network {
        if has_times {
            &self.blend_with_times
        } else {
            &self.blend_without_times
        }
    }

    /// Trains the sources that `is_wanted` chooses. They take turns, so that their working memory does not add up.
    pub fn train(
        &self,
        data: &TrainingData,
        is_wanted: impl Fn(&SourceTraining) -> bool,
    ) -> SourceModels {
        self.trainings()
            .filter(is_wanted)
            .filter_map(|training| (training.train)(data))
            .collect()
    }

    /// Takes each source's model from the set that `choose` gives for that source.
    pub fn combine<'a>(
        &self,
        choose: impl Fn(&SourceTraining) -> &'a SourceModels,
    ) -> SourceModels {
        self.trainings()
            .filter_map(|training| choose(&training).share((training.model_type)()))
            .collect()
    }

    fn trainings(&self) -> impl Iterator<Item = SourceTraining> {
        self.definitions.iter().filter_map(|source| source.training)
    }
}
