//! A model as a safetensors file for other programs.

use super::{FactorSide, Predictor};
use crate::data::{Dataset, Scale};
use crate::model::Index;
use crate::model::file::Writer;

impl Predictor {
    /// A rating is `global_mean + user_biases[u] + item_biases[i] + user_factors[u]·item_factors[i]`, clipped to
    /// `scale`. Users and items that `dataset` no longer has are left out, and so erasure reaches every version.
    pub fn export(&self, dataset: &Dataset, scale: Scale, algorithm: &str) -> Vec<u8> {
        let standard = self.standard;
        let mut file = Writer::default();
        let user_id = |key| {
            dataset
                .user_id(key)
                .filter(|_| !dataset.history(key).is_empty())
        };
        let item_id = |key| dataset.item(key).map(|item| item.id());
        write_side(
            &mut file,
            "user",
            &self.users,
            &self.factors.users,
            standard.deviation,
            user_id,
        );
        write_side(
            &mut file,
            "item",
            &self.items,
            &self.factors.items,
            standard.deviation,
            item_id,
        );
        let (low, high) = scale.ends(dataset.range().unwrap_or((standard.mean, standard.mean)));
        file.vector("global_mean", &[standard.mean]);
        file.vector("scale", &[low, high]);
        let metadata = [
            ("algorithm", algorithm),
            (
                "ids",
                "user_ids and item_ids are UTF-8, with a line feed after each id",
            ),
            (
                "rating",
                "clip(global_mean + user_biases[u] + item_biases[i] + user_factors[u] . item_factors[i], scale)",
            ),
        ];
        file.into_safetensors(metadata.map(|(key, text)| (key.into(), text.into())))
    }
}

fn write_side<'a>(
    file: &mut Writer,
    name: &str,
    index: &Index,
    side: &FactorSide,
    deviation: f64,
    id: impl Fn(u32) -> Option<&'a str>,
) {
    let count = side.rows.factors();
    let root = deviation.sqrt();
    let mut ids = String::new();
    let mut factors = Vec::new();
    let mut biases = Vec::new();
    for (row, id) in index
        .keys()
        .iter()
        .enumerate()
        .filter_map(|(row, &key)| Some((row, id(key)?)))
    {
        let mean = side.rows.halves(row).0;
        ids.extend([id, "\n"]);
        factors.extend(
            mean[..count]
                .iter()
                .map(|&factor| (f64::from(factor) * root) as f32),
        );
        biases.push((f64::from(mean[count]) * deviation) as f32);
    }
    file.vector(&format!("{name}_ids"), ids.as_bytes());
    file.matrix(&format!("{name}_factors"), count, factors.chunks(count));
    file.vector(&format!("{name}_biases"), &biases);
}
