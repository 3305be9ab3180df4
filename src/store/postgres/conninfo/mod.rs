//! Connection strings as libpq reads them. What works with psql means the same here, or is refused by name.
//!
//! A parameter comes from the string, or else from its service's file, or else from the environment.

mod options;
mod parameters;
mod password_file;
mod service_file;
mod syntax;
#[cfg(test)]
mod tests;
mod tls_options;

use std::ffi::OsString;

pub use self::options::{ConnectionOptions, Host, SessionKind, TcpOptions};
pub use self::syntax::is_connection_string;

use self::parameters::Environment;
use crate::store::Result;

pub fn read(text: &str) -> Result<ConnectionOptions> {
    read_with(text, &variable)
}

fn read_with(text: &str, environment: Environment) -> Result<ConnectionOptions> {
    let mut parameters = syntax::parse(text)?;
    service_file::fill_in(&mut parameters, environment)?;
    parameters.fill_in_variables(environment);
    ConnectionOptions::read(&parameters, environment)
}

/// An empty variable counts as unset, as it does for swarmrec's own.
fn variable(name: &str) -> Option<OsString> {
    if name == "HOME" {
        return std::env::home_dir().map(OsString::from);
    }
    std::env::var_os(name).filter(|value| !value.is_empty())
}
