//! `service=NAME`: further parameters, from a section of `pg_service.conf`.

use std::path::{Path, PathBuf};

use super::parameters::{Environment, ParameterOrigin, Parameters, in_home, refuse};
use crate::store::Result;

/// libpq has its folder compiled in. These are the ones of Debian's and Red Hat's packages.
const SYSTEM_FOLDERS: [&str; 2] = ["/etc/postgresql-common", "/etc"];

pub fn fill_in(parameters: &mut Parameters, environment: Environment) -> Result<()> {
    parameters.fill_in_variable("service", environment);
    parameters.fill_in_variable("servicefile", environment);
    let Some(service) = parameters.text("service").map(String::from) else {
        return Ok(());
    };
    for path in files(parameters, environment) {
        if read_section(&path, &service, parameters)? {
            return Ok(());
        }
    }
    let fault = format!("is {service:?}, which no service file defines; check PGSERVICEFILE");
    Err(parameters.fault("service", &fault))
}

/// The user's file, and then the system's. Only one that was named has to exist.
fn files(parameters: &Parameters, environment: Environment) -> Vec<PathBuf> {
    let mut files = Vec::new();
    match parameters.path("servicefile") {
        Some(named) => files.push(named),
        None => files.extend(in_home(environment, ".pg_service.conf").filter(|own| own.exists())),
    }
    let folders = match environment("PGSYSCONFDIR") {
        Some(folder) => vec![PathBuf::from(folder)],
        None => SYSTEM_FOLDERS.map(PathBuf::from).into(),
    };
    let system = folders.iter().map(|folder| folder.join("pg_service.conf"));
    files.extend(system.filter(|file| file.exists()));
    files
}

/// Returns whether the file has the service.
fn read_section(path: &Path, service: &str, parameters: &mut Parameters) -> Result<bool> {
    let name = path.display();
    let file = std::fs::read(path)
        .map_err(|error| refuse(format!("cannot read the service file {name}: {error}")))?;
    let heading = format!("[{service}]");
    let mut is_found = false;
    for (index, line) in file.split(|&byte| byte == b'\n').enumerate() {
        let line = line.trim_ascii();
        let fault = |fault: &str| refuse(format!("{name}, line {}: {fault}", index + 1));
        match line {
            [] | [b'#', ..] => {}
            [b'[', ..] if is_found => break,
            [b'[', ..] => is_found = line.starts_with(heading.as_bytes()),
            _ if !is_found => {}
            _ if line.starts_with(b"ldap") => return Err(fault("LDAP is not supported")),
            _ => {
                let Some(equals) = line.iter().position(|&byte| byte == b'=') else {
                    return Err(fault("it must look like keyword=value"));
                };
                let keyword = String::from_utf8_lossy(&line[..equals]);
                if keyword == "service" {
                    return Err(fault("a service cannot name another"));
                }
                parameters
                    .add(&keyword, &line[equals + 1..], ParameterOrigin::ServiceFile)
                    .map_err(|_| fault(&format!("{keyword:?} is not a supported parameter")))?;
            }
        }
    }
    Ok(is_found)
}
