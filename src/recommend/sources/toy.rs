//! A trained source for tests. It is all that a new source takes: nothing outside this file knows what it learns.

use super::evidence::Evidence;
use super::features::declare_features;
use super::nominations::Nominations;
use super::source::{Source, SourceDefinition};
use super::trainable::{SourceTraining, Trainable, TrainingData};
use crate::data::{Item, ItemKey};
use crate::model::SourceModel;
use crate::model::file::{FileError, Reader, Writer};

declare_features! {
    source: "toy";
    /// Whether the item was the first that anybody chose.
    is_pioneer: with_times 50.0, without_times 0.0;
}

pub const DEFINITION: SourceDefinition = SourceDefinition {
    features: Features::ALL,
    training: Some(SourceTraining::of::<Pioneer>()),
    consult,
};

/// The item of the oldest event.
#[derive(Clone, Copy)]
struct Pioneer(ItemKey);

impl Trainable for Pioneer {
    fn train(data: &TrainingData) -> Option<Pioneer> {
        let users = data.histories?.dataset.users();
        let events = users.flat_map(|(_, history)| history.events.iter());
        Some(Pioneer(events.min_by_key(|event| event.time)?.item))
    }
}

impl SourceModel for Pioneer {
    fn write(&self, file: &mut Writer) {
        file.vector("toy.pioneer", &[self.0]);
    }

    fn read(file: &Reader, _: usize) -> Result<Option<Pioneer>, FileError> {
        if !file.has_part("toy") {
            return Ok(None);
        }
        Ok(Some(Pioneer(file.shaped("toy.pioneer", &[1])?[0])))
    }
}

fn consult<'e>(evidence: &'e Evidence) -> Option<Box<dyn Source + 'e>> {
    Some(Box::new(*evidence.ranker.sources.get::<Pioneer>()?))
}

impl Source for Pioneer {
    fn nominate(&self, nominations: &mut Nominations) {
        nominations.best_of([(self.0, 1.0)].into_iter());
    }

    fn describe(&self, item: Item, row: &mut [f32]) {
        Features {
            is_pioneer: f32::from(item.key == self.0),
        }
        .write_to(row);
    }
}
