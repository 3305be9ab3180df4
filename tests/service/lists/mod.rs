//! Predictions, lists and the catalogue.
