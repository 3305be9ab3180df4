//! The HTTP API: routes, wire types, access and errors.
