//! Values on their way to and from SQL.

use std::borrow::Cow;

use serde_json::Value as Json;

use super::{Result, StoreError};
use crate::data::Timestamp;

#[derive(Debug, Clone)]
pub enum Value<'a> {
    Null,
    Integer(i64),
    Text(Cow<'a, str>),
    Bytes(Cow<'a, [u8]>),
}

impl Value<'_> {
    pub fn size(&self) -> usize {
        match self {
            Value::Null | Value::Integer(_) => size_of::<i64>(),
            Value::Text(text) => text.len(),
            Value::Bytes(bytes) => bytes.len(),
        }
    }

    pub fn detached(&self) -> Value<'static> {
        match self {
            Value::Null => Value::Null,
            Value::Integer(number) => Value::Integer(*number),
            Value::Text(text) => Value::Text(text.to_string().into()),
            Value::Bytes(bytes) => Value::Bytes(bytes.to_vec().into()),
        }
    }
}

pub type Row = Vec<Value<'static>>;

/// Statement parameters, from anything that converts to a [`Value`].
macro_rules! params {
    ($($value:expr),*) => { &[$($crate::store::value::Value::from($value)),*] };
}
pub(super) use params;

/// Read from the next columns of a row: one for a plain value, several for a tuple or a record.
pub trait FromColumns: Sized {
    fn read(columns: &mut ColumnReader) -> Result<Self>;
}

pub struct ColumnReader(std::vec::IntoIter<Value<'static>>);

impl ColumnReader {
    pub fn new(row: Row) -> ColumnReader {
        ColumnReader(row.into_iter())
    }

    pub fn take<T: FromColumns>(&mut self) -> Result<T> {
        T::read(self)
    }
}

fn unexpected<T>() -> StoreError {
    StoreError::Damaged(format!(
        "a column does not hold the expected {}",
        std::any::type_name::<T>()
    ))
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value<'_> {
            fn from(number: $integer) -> Self {
                // Stored numbers never get this large, so a lookup by such a number finds nothing.
                Value::Integer(i64::try_from(i128::from(number)).unwrap_or(i64::MAX))
            }
        }

        impl FromColumns for $integer {
            fn read(columns: &mut ColumnReader) -> Result<Self> {
                match columns.0.next() {
                    Some(Value::Integer(number)) => i128::from(number).try_into().map_err(|_| unexpected::<Self>()),
                    _ => Err(unexpected::<Self>()),
                }
            }
        }
    )*};
}
integers!(i64, u64, u32);

macro_rules! tuples {
    ($(($($name:ident),*)),*) => {$(
        impl<$($name: FromColumns),*> FromColumns for ($($name,)*) {
            fn read(columns: &mut ColumnReader) -> Result<Self> {
                Ok(($(columns.take::<$name>()?,)*))
            }
        }
    )*};
}
tuples!((A, B), (A, B, C));

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        // PostgreSQL refuses NUL in text. No id has one, and JSON escapes it.
        Value::Text(if text.contains('\0') {
            text.replace('\0', "\u{1}").into()
        } else {
            text.into()
        })
    }
}

impl<'a> From<&'a [u8]> for Value<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Value::Bytes(bytes.into())
    }
}

impl From<&Json> for Value<'_> {
    fn from(json: &Json) -> Self {
        Value::Text(json.to_string().into())
    }
}

impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Value::Null, T::into)
    }
}

impl FromColumns for String {
    fn read(columns: &mut ColumnReader) -> Result<Self> {
        match columns.0.next() {
            Some(Value::Text(text)) => Ok(text.into_owned()),
            _ => Err(unexpected::<Self>()),
        }
    }
}

impl FromColumns for Vec<u8> {
    fn read(columns: &mut ColumnReader) -> Result<Self> {
        match columns.0.next() {
            Some(Value::Bytes(bytes)) => Ok(bytes.into_owned()),
            _ => Err(unexpected::<Self>()),
        }
    }
}

impl FromColumns for bool {
    fn read(columns: &mut ColumnReader) -> Result<Self> {
        Ok(columns.take::<i64>()? != 0)
    }
}

impl FromColumns for Timestamp {
    fn read(columns: &mut ColumnReader) -> Result<Self> {
        columns.take().map(Timestamp::from_micros)
    }
}

impl FromColumns for Json {
    fn read(columns: &mut ColumnReader) -> Result<Self> {
        serde_json::from_str(&columns.take::<String>()?).map_err(|_| unexpected::<Self>())
    }
}

impl<T: FromColumns> FromColumns for Option<T> {
    fn read(columns: &mut ColumnReader) -> Result<Self> {
        if let Some(Value::Null) = columns.0.as_slice().first() {
            columns.0.next();
            return Ok(None);
        }
        columns.take().map(Some)
    }
}
