//! Model and history in, prediction or list out.
