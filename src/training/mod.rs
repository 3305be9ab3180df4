//! Ratings in, model out.
