//! The tensors of a stored model. Their names and shapes are a released format: only ever add to them.

use std::sync::Arc;

use super::file::{Reader, Writer};
use super::{
    Factors, FileError, Index, MAX_FACTORS, Model, Predictor, Prior, Ranker, Side, Standard, Summary,
};
use crate::kernels::FactorRows;

impl Model {
    pub fn to_bytes(&self) -> Vec<u8> {
        let Predictor { standard, users, items, fingerprints, factors } = &self.predictor;
        let mut file = Writer::default();
        file.vector("summary", &serde_json::to_vec(&self.summary).unwrap_or_default());
        file.vector("standard", &[standard.mean, standard.deviation]);
        file.vector("user_keys", users.keys());
        file.vector("item_keys", items.keys());
        file.vector("fingerprints", fingerprints);
        write_factors(&mut file, "served", factors);
        write_factors(&mut file, "checkpoint", &self.checkpoint.factors);
        self.ranker.write(&mut file);
        file.into_stored()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Model, FileError> {
        let file = Reader::new(bytes)?;
        let summary: Summary =
            serde_json::from_slice(&file.vector("summary")?).map_err(FileError::damaged)?;
        let standard = file.shaped::<f64>("standard", &[2])?;
        let standard = Standard { mean: standard[0], deviation: standard[1] };
        if !(1..=MAX_FACTORS).contains(&summary.factors) || standard.deviation <= 0.0 {
            return Err(FileError::damaged("its number of factors or its scale is impossible"));
        }
        let users = Arc::new(Index::new(file.vector("user_keys")?));
        let items = Arc::new(Index::new(file.vector("item_keys")?));
        let fingerprints: Arc<[u64]> = file.shaped("fingerprints", &[users.len()])?.into();
        let predictor = |name: &str| {
            let factors = read_factors(&file, name, [users.len() + 1, items.len() + 1], summary.factors)?;
            let (users, items, fingerprints) = (users.clone(), items.clone(), fingerprints.clone());
            Ok::<_, FileError>(Predictor { standard, users, items, fingerprints, factors })
        };
        let (predictor, checkpoint) = (predictor("served")?, predictor("checkpoint")?);
        Ok(Model { predictor, checkpoint, ranker: Ranker::read(&file)?, summary })
    }
}

fn write_factors(file: &mut Writer, name: &str, factors: &Factors) {
    file.vector(&format!("{name}.noise"), &[factors.noise]);
    for (side, Side { rows, prior }) in [("users", &factors.users), ("items", &factors.items)] {
        let halves = || (0..rows.len()).map(|row| rows.halves(row));
        file.matrix(&format!("{name}.{side}.means"), rows.factors() + 1, halves().map(|half| half.0));
        file.matrix(&format!("{name}.{side}.variances"), rows.factors() + 2, halves().map(|half| half.1));
        file.vector(&format!("{name}.{side}.prior_weights"), &prior.weights);
        file.vector(&format!("{name}.{side}.prior_precision"), &prior.precision);
    }
}

fn read_factors(
    file: &Reader,
    name: &str,
    [users, items]: [usize; 2],
    count: usize,
) -> Result<Factors, FileError> {
    Ok(Factors {
        users: read_side(file, &format!("{name}.users"), users, count)?,
        items: read_side(file, &format!("{name}.items"), items, count)?,
        noise: read_unsigned(file, &format!("{name}.noise"), &[1])?[0],
    })
}

fn read_side(file: &Reader, name: &str, len: usize, factors: usize) -> Result<Side, FileError> {
    let size = factors + 1;
    let means = file.shaped::<f32>(&format!("{name}.means"), &[len, size])?;
    let variances = read_unsigned(file, &format!("{name}.variances"), &[len, size + 1])?;
    let mut rows = FactorRows::new(len, factors);
    for (row, (mean, variance)) in means.chunks(size).zip(variances.chunks(size + 1)).enumerate() {
        let halves = rows.halves_mut(row);
        halves.0[..size].copy_from_slice(mean);
        halves.1[..=size].copy_from_slice(variance);
    }
    let weights = file.shaped(&format!("{name}.prior_weights"), &[size * Prior::features(factors)])?;
    let precision = read_unsigned(file, &format!("{name}.prior_precision"), &[size])?;
    Ok(Side { rows, prior: Prior { weights, precision } })
}

fn read_unsigned(file: &Reader, name: &str, shape: &[usize]) -> Result<Vec<f32>, FileError> {
    let values = file.shaped::<f32>(name, shape)?;
    if values.iter().any(|&value| value < 0.0) {
        return Err(FileError::damaged(format_args!("{name} holds a negative number")));
    }
    Ok(values)
}
