//! The contract of the routes: replies, errors, access and limits.
