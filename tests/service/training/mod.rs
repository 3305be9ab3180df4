//! What training achieves, through the API and `evaluate`.
