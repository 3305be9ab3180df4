//! A model and its parts, each of which may be absent.

use super::Summary;
use super::file::{FileError, Reader, Writer};
use super::lists::{InterestCheckpoint, Ranker, SourceSchema};
use super::ratings::Predictor;

/// What answers requests. Immutable once built. It knows users and items by key alone, so it holds nobody's id.
#[derive(Clone)]
pub struct Model {
    pub predictor: Option<Predictor>,
    pub ranker: Option<Ranker>,
    pub summary: Summary,
}

/// Each part as it was before it saw the held-out data. A refresh starts from these, and models are compared
/// by them, since the served parts would flatter themselves. Serving never loads them.
#[cfg_attr(test, derive(Clone))]
pub struct Checkpoints {
    pub predictor: Option<Predictor>,
    pub interest: Option<InterestCheckpoint>,
}

/// What a training gives, and a model file holds.
#[cfg_attr(test, derive(Clone))]
pub struct Trained {
    pub model: Model,
    pub checkpoints: Checkpoints,
}

impl Model {
    /// Reads a stored model for the sources that `schema` describes.
    pub fn from_bytes(bytes: &[u8], schema: &SourceSchema) -> Result<Model, FileError> {
        let file = &Reader::new(bytes)?;
        let summary: Summary =
            serde_json::from_slice(&file.vector("summary")?).map_err(FileError::damaged)?;
        Ok(Model {
            predictor: Predictor::read(file, &summary)?,
            ranker: Ranker::read(file, schema)?,
            summary,
        })
    }
}

impl Trained {
    pub fn to_bytes(&self) -> Vec<u8> {
        let Trained { model, checkpoints } = self;
        let mut file = Writer::default();
        file.vector(
            "summary",
            &serde_json::to_vec(&model.summary).unwrap_or_default(),
        );
        if let (Some(predictor), Some(checkpoint)) = (&model.predictor, &checkpoints.predictor) {
            predictor.write(&mut file);
            checkpoint.write_as_checkpoint(&mut file);
        }
        if let (Some(ranker), Some(checkpoint)) = (&model.ranker, &checkpoints.interest) {
            ranker.write(&mut file);
            checkpoint.write(&mut file, ranker.tuning.width);
        }
        file.into_stored()
    }

    #[cfg(any(test, fuzzing))]
    pub fn from_bytes(bytes: &[u8], schema: &SourceSchema) -> Result<Trained, FileError> {
        let model = Model::from_bytes(bytes, schema)?;
        let checkpoints = Checkpoints::from_bytes(bytes, &model)?;
        Ok(Trained { model, checkpoints })
    }
}

impl Checkpoints {
    /// `model` must have been read from the same bytes.
    pub fn from_bytes(bytes: &[u8], model: &Model) -> Result<Checkpoints, FileError> {
        let file = Reader::new(bytes)?;
        let predictor = (model.predictor.as_ref()).map(|served| served.read_checkpoint(&file));
        let interest = (model.ranker.as_ref())
            .map(|ranker| InterestCheckpoint::read(&file, ranker.tuning.width));
        Ok(Checkpoints {
            predictor: predictor.transpose()?,
            interest: interest.transpose()?,
        })
    }
}

/// For tests of models that have every part.
#[cfg(test)]
impl Trained {
    pub fn predictor(&self) -> &Predictor {
        self.model.predictor.as_ref().unwrap()
    }

    pub fn rating_checkpoint(&self) -> &Predictor {
        self.checkpoints.predictor.as_ref().unwrap()
    }

    pub fn ranker(&self) -> &Ranker {
        self.model.ranker.as_ref().unwrap()
    }
}
