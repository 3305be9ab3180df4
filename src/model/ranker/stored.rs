//! The ranker's tensors in a stored model. Their names and shapes are a released format: only ever add to them.

use super::{Grading, ItemSpace, MAX_WIDTH, Ranker, Tuning};
use crate::kernels::LINE;
use crate::model::FileError;
use crate::model::file::{Reader, Writer};

impl Ranker {
    pub fn write(&self, file: &mut Writer) {
        let Ranker { grading, tuning, space, checkpoint, .. } = self;
        file.vector("ranker.grading", &[grading.liked, grading.fair, grading.deviation]);
        file.vector("ranker.tuning", &[tuning.regularisation, tuning.confidence, tuning.rating_power]);
        file.vector("ranker.facts", &[tuning.width as u64, self.tuned_on, self.personal.into()]);
        file.vector("ranker.served.keys", space.index.keys());
        file.vector("ranker.served.weights", &space.weights);
        file.rows("ranker.served.rows", tuning.width, &space.rows);
        file.vector("ranker.checkpoint.keys", &checkpoint.0);
        file.rows("ranker.checkpoint.rows", tuning.width, &checkpoint.1);
    }

    pub fn read(file: &Reader) -> Result<Ranker, FileError> {
        let (grading, tuning) = (file.shaped("ranker.grading", &[3])?, file.shaped("ranker.tuning", &[3])?);
        let facts = file.shaped::<u64>("ranker.facts", &[3])?;
        let width = usize::try_from(facts[0]).unwrap_or(0);
        let grading = Grading { liked: grading[0], fair: grading[1], deviation: grading[2] };
        let tuning =
            Tuning { width, regularisation: tuning[0], confidence: tuning[1], rating_power: tuning[2] };
        let keys = file.vector::<u32>("ranker.served.keys")?;
        let weights = file.shaped::<f32>("ranker.served.weights", &[keys.len()])?;
        let possible = (LINE..=MAX_WIDTH).contains(&width)
            && width.is_multiple_of(LINE)
            && grading.deviation > 0.0
            && tuning.regularisation > 0.0
            && [tuning.confidence, tuning.rating_power].iter().chain(&weights).all(|&value| value >= 0.0);
        if !possible {
            return Err(FileError::damaged("the ranker's settings are impossible"));
        }
        let space =
            ItemSpace::new(&keys, &weights, &file.rows("ranker.served.rows", keys.len(), width)?, width);
        let mut distinct = keys;
        distinct.sort_unstable();
        if distinct.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(FileError::damaged("the ranker has two rows for one item"));
        }
        let keys = file.vector("ranker.checkpoint.keys")?;
        let rows = file.rows("ranker.checkpoint.rows", keys.len(), width)?;
        Ok(Ranker {
            grading,
            tuning,
            tuned_on: facts[1],
            personal: facts[2] != 0,
            space,
            checkpoint: (keys, rows),
        })
    }
}
