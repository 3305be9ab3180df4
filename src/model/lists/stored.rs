//! The ranker's tensors in a stored model. Their names and shapes are a released format: only ever add to them.
//!
//! Format 1 has only those that start with `ranker.`, and its replicas read no others.

use std::sync::Arc;

use super::{
    Blends, CatalogueMark, CatalogueMarks, Grading, InterestCheckpoint, ItemSpace, MAX_WIDTH,
    Network, Ranker, SourceModels, SourceSchema, Tuning, TypeWeights,
};
use crate::data::Timestamp;
use crate::kernels::LINE;
use crate::model::FileError;
use crate::model::file::{Reader, Writer};

/// What replicas of format 1 raise the chance of a good rating to, in their lists.
const RATING_POWER_OF_FORMAT_1: f32 = 0.25;

fn sibling_name(place: usize) -> String {
    format!("blend.sibling_{place}")
}

impl Ranker {
    /// Writes the ranker, with the model of each source.
    pub fn write(&self, file: &mut Writer) {
        let Ranker { tuning, space, .. } = self;
        if let Some(grading) = &self.grading {
            let (short_top, stretch) = grading.short_scale.unwrap_or_default();
            file.vector(
                "ranker.grading",
                &[grading.liked, grading.fair, grading.deviation],
            );
            file.vector("lists.scale", &[grading.bottom, short_top, stretch]);
        }
        file.vector(
            "ranker.tuning",
            &[
                tuning.regularisation,
                tuning.confidence,
                RATING_POWER_OF_FORMAT_1,
            ],
        );
        file.vector(
            "ranker.facts",
            &[tuning.width as u64, self.tuned_on, self.personal.into()],
        );
        file.vector("ranker.served.keys", space.index.keys());
        file.vector("ranker.served.weights", &space.weights);
        file.rows("ranker.served.rows", tuning.width, &space.rows);

        file.vector("lists.types.keys", &self.types.keys);
        file.vector("lists.types.weights", &self.types.weights);
        let CatalogueMarks { older, newer } = self.catalogue_marks;
        file.vector(
            "lists.settled",
            &[
                older.item_key_end,
                older.time,
                newer.item_key_end,
                newer.time,
            ],
        );
        self.sources.write(file);
        let Blends {
            unseen,
            repeats,
            stranger,
            together,
            siblings,
            content,
            dislike_discount,
        } = &self.blends;
        file.vector("lists.leniency", &[*dislike_discount]);
        for (name, network) in [
            ("blend.unseen", unseen),
            ("blend.repeats", repeats),
            ("blend.stranger", stranger),
            ("blend.together", together),
            ("blend.content", content),
        ] {
            if let Some(network) = network {
                network.write(file, name);
            }
        }
        for (place, sibling) in siblings.iter().enumerate() {
            sibling.write(file, &sibling_name(place));
        }
    }

    /// `None` if the file has no model for lists. Tensors of a source that `schema` lacks are ignored.
    pub fn read(file: &Reader, schema: &SourceSchema) -> Result<Option<Ranker>, FileError> {
        if !file.has_part("ranker") {
            return Ok(None);
        }
        let settings = file.unsigned("ranker.tuning", &[3])?;
        let facts = file.shaped::<u64>("ranker.facts", &[3])?;
        let width = usize::try_from(facts[0]).unwrap_or(0);
        let tuning = Tuning {
            width,
            regularisation: settings[0],
            confidence: settings[1],
        };
        if !((LINE..=MAX_WIDTH).contains(&width)
            && width.is_multiple_of(LINE)
            && tuning.regularisation > 0.0)
        {
            return Err(FileError::damaged("the ranker's settings are impossible"));
        }
        let space = read_space(file, width)?;
        // Format 1 stores no marks, so the items that it has no factors for count as new.
        let last_key = space.index.keys().iter().max();
        let mark = CatalogueMark {
            item_key_end: last_key.map_or(0, |last| last.saturating_add(1)),
            time: 0,
        };
        let network = |name| Network::read(file, name, &schema.features);
        let siblings = (0..).map_while(|place| {
            Network::read(file, &sibling_name(place), &schema.features).transpose()
        });
        let mut ranker = Ranker {
            grading: read_grading(file)?,
            types: TypeWeights::default(),
            tuning,
            tuned_on: facts[1],
            personal: facts[2] != 0,
            // Every release has counted sequences exactly when the data had times, and stores no other sign of that.
            has_times: file.has_part("sequences"),
            sources: SourceModels::read(file, schema, width)?,
            blends: Blends {
                unseen: network("blend.unseen")?,
                repeats: network("blend.repeats")?,
                stranger: network("blend.stranger")?,
                together: Network::read(file, "blend.together", &schema.together_features)?,
                content: Network::read(file, "blend.content", &schema.content_features)?,
                siblings: siblings.collect::<Result<_, _>>()?,
                dislike_discount: 0.0,
            },
            catalogue_marks: CatalogueMarks {
                older: mark,
                newer: mark,
            },
            space: Arc::new(space),
        };
        if file.has_part("lists") {
            let keys: Vec<u32> = file.vector("lists.types.keys")?;
            let weights = file.unsigned("lists.types.weights", &[keys.len()])?;
            ranker.types = TypeWeights { keys, weights };
            ranker.blends.dislike_discount = file.unsigned("lists.leniency", &[1])?[0].min(1.0);
            let marks: Vec<u32> = file.shaped("lists.settled", &[4])?;
            let [older, newer] = [0, 2].map(|at| CatalogueMark {
                item_key_end: marks[at],
                time: marks[at + 1],
            });
            ranker.catalogue_marks = CatalogueMarks { older, newer };
        }
        Ok(Some(ranker))
    }
}

fn read_space(file: &Reader, width: usize) -> Result<ItemSpace, FileError> {
    let keys = file.vector::<u32>("ranker.served.keys")?;
    let weights = file.unsigned("ranker.served.weights", &[keys.len()])?;
    let space = ItemSpace::new(
        &keys,
        &weights,
        &file.rows("ranker.served.rows", keys.len(), width)?,
        width,
    );
    let mut distinct = keys;
    distinct.sort_unstable();
    if distinct.windows(2).any(|pair| pair[0] == pair[1]) {
        return Err(FileError::damaged("the ranker has two rows for one item"));
    }
    Ok(space)
}

fn read_grading(file: &Reader) -> Result<Option<Grading>, FileError> {
    if !file.has("ranker.grading") {
        return Ok(None);
    }
    let grades = file.shaped::<f64>("ranker.grading", &[3])?;
    let mut grading = Grading {
        liked: grades[0],
        fair: grades[1],
        deviation: grades[2],
        // Format 1 does not store it.
        bottom: grades[1] - 2.0 * grades[2],
        short_scale: None,
    };
    if file.has("lists.scale") {
        let scale = file.shaped::<f64>("lists.scale", &[3])?;
        grading.bottom = scale[0];
        grading.short_scale = (scale[2] >= 1.0).then_some((scale[1], scale[2]));
    }
    if grading.deviation <= 0.0 {
        return Err(FileError::damaged("the ranker's grading is impossible"));
    }
    Ok(Some(grading))
}

impl InterestCheckpoint {
    pub fn write(&self, file: &mut Writer, width: usize) {
        file.vector("ranker.checkpoint.keys", &self.keys);
        file.rows("ranker.checkpoint.rows", width, &self.rows);
        if let Some(cut) = self.cut {
            file.vector("lists.checkpoint.cut", &[cut.micros() as u64]);
        }
    }

    pub fn read(file: &Reader, width: usize) -> Result<InterestCheckpoint, FileError> {
        let keys = file.vector("ranker.checkpoint.keys")?;
        let rows = file.rows("ranker.checkpoint.rows", keys.len(), width)?;
        let mut cut = None;
        if file.has("lists.checkpoint.cut") {
            cut = Some(Timestamp::from_micros(
                file.shaped::<u64>("lists.checkpoint.cut", &[1])?[0] as i64,
            ));
        }
        Ok(InterestCheckpoint { keys, rows, cut })
    }
}
