//! The small network that orders a list's candidates: a linear term, and one hidden layer.

use crate::kernels::{UNITS, Units, dot, forward, level};
use crate::model::file::{FileError, Reader, Writer};

/// Features are only ever appended, so a stored network reads the first ones and ignores any that came later.
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    /// One for each feature, as are `lowest`, `highest` and `hidden`.
    pub linear: Vec<f32>,
    /// The hidden layer sees no feature beyond the range that it was fitted on, where it could say anything.
    pub lowest: Vec<f32>,
    pub highest: Vec<f32>,
    pub hidden: Vec<Units>,
    pub bias: Units,
    pub output: Units,
}

impl Network {
    pub fn linear(weights: Vec<f32>) -> Network {
        Network {
            lowest: vec![0.0; weights.len()],
            highest: vec![0.0; weights.len()],
            hidden: vec![[0.0; UNITS]; weights.len()],
            bias: [0.0; UNITS],
            output: [0.0; UNITS],
            linear: weights,
        }
    }

    /// For each row of `width` features, the logarithm of the chance that it is picked, up to a constant.
    pub fn logits(&self, features: &[f32], width: usize) -> Vec<f32> {
        let inputs = self.linear.len().min(width);
        let rows = || features.chunks_exact(width);
        let mut clamped = vec![0.0; features.len() / width * inputs];
        for (clamped, row) in clamped.chunks_exact_mut(inputs).zip(rows()) {
            let ranges = self.lowest.iter().zip(&self.highest);
            for ((clamped, &value), (&lowest, &highest)) in clamped.iter_mut().zip(row).zip(ranges)
            {
                let raised = if value < lowest { lowest } else { value };
                *clamped = if raised > highest { highest } else { raised };
            }
        }
        let mut sums = Vec::with_capacity(features.len() / width);
        forward(
            level(),
            &clamped,
            &self.hidden[..inputs],
            &self.bias,
            &mut sums,
        );
        let logit = |(row, sums): (&[f32], Units)| {
            let logit = dot(&row[..inputs], &self.linear[..inputs])
                + dot(&sums.map(|sum| sum.max(0.0)), &self.output);
            if logit.is_finite() { logit } else { 0.0 }
        };
        rows().zip(sums).map(logit).collect()
    }

    pub fn write(&self, file: &mut Writer, name: &str) {
        file.vector(&format!("{name}.linear"), &self.linear);
        file.vector(&format!("{name}.lowest"), &self.lowest);
        file.vector(&format!("{name}.highest"), &self.highest);
        let rows: Vec<&Units> = [&self.bias, &self.output]
            .into_iter()
            .chain(&self.hidden)
            .collect();
        file.matrix(
            &format!("{name}.units"),
            UNITS,
            rows.into_iter().map(|row| &row[..]),
        );
    }

    pub fn read(file: &Reader, name: &str) -> Result<Option<Network>, FileError> {
        if !file.has_part(name) {
            return Ok(None);
        }
        let linear: Vec<f32> = file.vector(&format!("{name}.linear"))?;
        let units: Vec<f32> = file.shaped(&format!("{name}.units"), &[linear.len() + 2, UNITS])?;
        let [bias, output, hidden @ ..] = units.as_chunks::<UNITS>().0 else {
            unreachable!("the shape was checked")
        };
        if hidden.is_empty() {
            return Err(FileError::damaged(format_args!("{name} has no inputs")));
        }
        Ok(Some(Network {
            lowest: file.shaped(&format!("{name}.lowest"), &[linear.len()])?,
            highest: file.shaped(&format!("{name}.highest"), &[linear.len()])?,
            hidden: hidden.to_vec(),
            bias: *bias,
            output: *output,
            linear,
        }))
    }
}
