//! What training achieves, through the API and `evaluate`.

mod evaluate;
mod export;
mod planted;
mod rejection;
