//! What reading a stored model has to know about this build.

use std::sync::LazyLock;

use super::order::BUILT_IN_CONTENT_BLEND;
use super::sources::SOURCES;
use super::together::BUILT_IN_TOGETHER_BLEND;
use crate::model::SourceSchema;

/// The sources' own schema, and the features of the two blends that are not made of sources.
pub static MODEL_SCHEMA: LazyLock<SourceSchema> = LazyLock::new(|| SourceSchema {
    together_features: BUILT_IN_TOGETHER_BLEND.features.clone(),
    content_features: BUILT_IN_CONTENT_BLEND.features.clone(),
    ..SOURCES.schema.clone()
});
