//! The container of a stored model: a marker, a version, a checksum, and named tensors in safetensors form.

use std::borrow::Cow;

use bytemuck::Pod;
use safetensors::{Dtype, SafeTensors, View};

use crate::kernels::Rows;

const MARKER: &[u8; 8] = b"swarmrec";
const VERSION: u32 = 1;
const HEADER: usize = 16;
/// No trained number comes near this, and sums of products of such numbers stay finite.
const LARGEST: f32 = 1e12;

const _: () = assert!(
    cfg!(target_endian = "little"),
    "tensors are copied as little-endian bytes"
);

#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("the stored model is damaged: {0}")]
    Damaged(String),
    #[error(
        "the stored model has format {0}, from a newer swarmrec; this one reads format {VERSION}"
    )]
    Newer(u32),
}

impl FileError {
    pub fn damaged(cause: impl ToString) -> FileError {
        FileError::Damaged(cause.to_string())
    }
}

/// A number that a tensor can hold.
pub trait Element: Pod {
    const DTYPE: Dtype;

    fn is_usable(self) -> bool {
        true
    }
}

impl Element for u8 {
    const DTYPE: Dtype = Dtype::U8;
}

impl Element for u32 {
    const DTYPE: Dtype = Dtype::U32;
}

impl Element for u64 {
    const DTYPE: Dtype = Dtype::U64;
}

impl Element for f32 {
    const DTYPE: Dtype = Dtype::F32;

    fn is_usable(self) -> bool {
        self.abs() <= LARGEST
    }
}

impl Element for f64 {
    const DTYPE: Dtype = Dtype::F64;

    fn is_usable(self) -> bool {
        self.abs() <= f64::from(LARGEST)
    }
}

struct Tensor {
    dtype: Dtype,
    shape: Vec<usize>,
    bytes: Vec<u8>,
}

impl View for Tensor {
    fn dtype(&self) -> Dtype {
        self.dtype
    }

    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn data(&self) -> Cow<'_, [u8]> {
        Cow::Borrowed(&self.bytes)
    }

    fn data_len(&self) -> usize {
        self.bytes.len()
    }
}

#[derive(Default)]
pub struct Writer(Vec<(String, Tensor)>);

impl Writer {
    pub fn vector<T: Element>(&mut self, name: &str, values: &[T]) {
        let bytes = bytemuck::cast_slice(values).to_vec();
        self.0.push((
            name.into(),
            Tensor {
                dtype: T::DTYPE,
                shape: vec![values.len()],
                bytes,
            },
        ));
    }

    /// Writes the first `width` numbers of each row, so that padding is no part of the format.
    pub fn matrix<'a>(
        &mut self,
        name: &str,
        width: usize,
        rows: impl ExactSizeIterator<Item = &'a [f32]>,
    ) {
        let shape = vec![rows.len(), width];
        let mut bytes = Vec::with_capacity(rows.len() * width * size_of::<f32>());
        rows.for_each(|row| bytes.extend_from_slice(bytemuck::cast_slice(&row[..width])));
        self.0.push((
            name.into(),
            Tensor {
                dtype: Dtype::F32,
                shape,
                bytes,
            },
        ));
    }

    pub fn rows(&mut self, name: &str, width: usize, rows: &Rows) {
        self.matrix(name, width, (0..rows.len()).map(|row| rows.row(row)));
    }

    /// A plain safetensors file.
    pub fn into_safetensors(self, metadata: impl IntoIterator<Item = (String, String)>) -> Vec<u8> {
        safetensors::serialize(self.0, Some(metadata.into_iter().collect()))
            .expect("a few tensors whose shapes were taken from their data")
    }

    pub fn into_stored(self) -> Vec<u8> {
        seal(self.into_safetensors([("writer".into(), env!("CARGO_PKG_VERSION").into())]))
    }
}

/// Puts the header in front of a safetensors file.
pub fn seal(mut body: Vec<u8>) -> Vec<u8> {
    let header = [
        &MARKER[..],
        &VERSION.to_le_bytes(),
        &crc32fast::hash(&body).to_le_bytes(),
    ]
    .concat();
    body.reserve_exact(HEADER);
    body.splice(..0, header);
    body
}

/// Trusts nothing: every tensor's type, shape and numbers are checked as it is read.
pub struct Reader<'a>(SafeTensors<'a>);

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Reader<'a>, FileError> {
        let split = bytes
            .split_at_checked(HEADER)
            .filter(|(header, _)| header.starts_with(MARKER));
        let (header, body) =
            split.ok_or_else(|| FileError::damaged("it does not start as a model does"))?;
        match bytemuck::pod_read_unaligned::<[u32; 2]>(&header[MARKER.len()..]) {
            [version, _] if version > VERSION => Err(FileError::Newer(version)),
            [VERSION, checksum] if checksum == crc32fast::hash(body) => {
                SafeTensors::deserialize(body)
                    .map(Reader)
                    .map_err(FileError::damaged)
            }
            _ => Err(FileError::damaged("its checksum does not match")),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.tensor(name).is_ok()
    }

    /// Whether any tensor's name starts with this and a dot.
    pub fn has_part(&self, part: &str) -> bool {
        self.0.names().iter().any(|name| {
            name.strip_prefix(part)
                .is_some_and(|rest| rest.starts_with('.'))
        })
    }

    /// A tensor's shape and values.
    fn tensor<T: Element>(&self, name: &str) -> Result<(Vec<usize>, Vec<T>), FileError> {
        let view = self.0.tensor(name).map_err(FileError::damaged)?;
        let values: Vec<T> = bytemuck::pod_collect_to_vec(view.data());
        if view.dtype() != T::DTYPE || !values.iter().all(|value| value.is_usable()) {
            return Err(FileError::damaged(format_args!(
                "{name} holds the wrong kind of numbers"
            )));
        }
        Ok((view.shape().to_vec(), values))
    }

    /// A vector of any length.
    pub fn vector<T: Element>(&self, name: &str) -> Result<Vec<T>, FileError> {
        Ok(self.tensor(name)?.1)
    }

    /// The values of a tensor that must have this shape.
    pub fn shaped<T: Element>(&self, name: &str, shape: &[usize]) -> Result<Vec<T>, FileError> {
        let (found, values) = self.tensor(name)?;
        if found != shape {
            return Err(FileError::damaged(format_args!(
                "{name} has shape {found:?}, not {shape:?}"
            )));
        }
        Ok(values)
    }

    /// As [`Reader::shaped`], for numbers that cannot be negative.
    pub fn unsigned(&self, name: &str, shape: &[usize]) -> Result<Vec<f32>, FileError> {
        let values = self.shaped::<f32>(name, shape)?;
        if values.iter().any(|&value| value < 0.0) {
            return Err(FileError::damaged(format_args!(
                "{name} holds a negative number"
            )));
        }
        Ok(values)
    }

    /// What [`Writer::rows`] wrote. `width` must not be zero.
    pub fn rows(&self, name: &str, len: usize, width: usize) -> Result<Rows, FileError> {
        let values = self.shaped::<f32>(name, &[len, width])?;
        let mut rows = Rows::new(len, width);
        (0..)
            .zip(values.chunks(width.max(1)))
            .for_each(|(row, values)| {
                rows.row_mut(row)[..width].copy_from_slice(values);
            });
        Ok(rows)
    }
}
