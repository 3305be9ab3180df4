//! A fault in the settings.

/// Why the settings cannot be used. Names the key, and never holds a secret.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SettingsError(pub(super) String);
