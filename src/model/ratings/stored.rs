//! The rating model's tensors. Their names and shapes are a released format: only ever add to them.

use std::sync::Arc;

use super::{FactorSide, Factors, MAX_FACTORS, Predictor, Prior, Standard, WordRows};
use crate::kernels::FactorRows;
use crate::model::file::{FileError, Reader, Writer};
use crate::model::{Index, Summary};

impl Predictor {
    pub fn write(&self, file: &mut Writer) {
        file.vector("standard", &[self.standard.mean, self.standard.deviation]);
        file.vector("user_keys", self.users.keys());
        file.vector("item_keys", self.items.keys());
        file.vector("fingerprints", &self.fingerprints);
        write_factors(file, "served", &self.factors);
        if let Some(words) = &self.words {
            words.write(file, self.factors.count());
        }
    }

    /// A checkpoint shares all but its factors with the served predictor.
    pub fn write_as_checkpoint(&self, file: &mut Writer) {
        write_factors(file, "checkpoint", &self.factors);
    }

    /// `None` for a model that was trained without ratings.
    pub fn read(file: &Reader, summary: &Summary) -> Result<Option<Predictor>, FileError> {
        if summary.ratings == 0 && !file.has("standard") {
            return Ok(None);
        }
        let factors = summary.factors;
        let standard = file.shaped::<f64>("standard", &[2])?;
        let standard = Standard {
            mean: standard[0],
            deviation: standard[1],
        };
        if !(1..=MAX_FACTORS).contains(&factors) || standard.deviation <= 0.0 {
            return Err(FileError::damaged(
                "its number of factors or its scale is impossible",
            ));
        }
        let users = Arc::new(Index::new(file.vector("user_keys")?));
        let items = Arc::new(Index::new(file.vector("item_keys")?));
        Ok(Some(Predictor {
            standard,
            fingerprints: file.shaped("fingerprints", &[users.len()])?.into(),
            factors: read_factors(file, "served", [users.len() + 1, items.len() + 1], factors)?
                .into(),
            users,
            items,
            words: WordRows::read(file, factors)?.map(Arc::new),
        }))
    }

    /// The checkpoint that was stored with this predictor.
    pub fn read_checkpoint(&self, file: &Reader) -> Result<Predictor, FileError> {
        let rows = [self.users.len() + 1, self.items.len() + 1];
        Ok(self.with_factors(read_factors(
            file,
            "checkpoint",
            rows,
            self.factors.count(),
        )?))
    }
}

fn write_factors(file: &mut Writer, name: &str, factors: &Factors) {
    file.vector(&format!("{name}.noise"), &[factors.noise]);
    for (side, FactorSide { rows, prior }) in [("users", &factors.users), ("items", &factors.items)]
    {
        let halves = || (0..rows.len()).map(|row| rows.halves(row));
        file.matrix(
            &format!("{name}.{side}.means"),
            rows.factors() + 1,
            halves().map(|half| half.0),
        );
        file.matrix(
            &format!("{name}.{side}.variances"),
            rows.factors() + 2,
            halves().map(|half| half.1),
        );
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
        noise: file.unsigned(&format!("{name}.noise"), &[1])?[0],
    })
}

fn read_side(
    file: &Reader,
    name: &str,
    len: usize,
    factors: usize,
) -> Result<FactorSide, FileError> {
    let size = factors + 1;
    let means = file.shaped::<f32>(&format!("{name}.means"), &[len, size])?;
    let variances = file.unsigned(&format!("{name}.variances"), &[len, size + 1])?;
    let mut rows = FactorRows::new(len, factors);
    for (row, (mean, variance)) in means
        .chunks(size)
        .zip(variances.chunks(size + 1))
        .enumerate()
    {
        let halves = rows.halves_mut(row);
        halves.0[..size].copy_from_slice(mean);
        halves.1[..=size].copy_from_slice(variance);
    }
    let weights = file.shaped(
        &format!("{name}.prior_weights"),
        &[size * Prior::features(factors)],
    )?;
    let precision = file.unsigned(&format!("{name}.prior_precision"), &[size])?;
    Ok(FactorSide {
        rows,
        prior: Prior { weights, precision },
    })
}
