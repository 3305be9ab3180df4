//! What the parameters mean: where to connect, as whom, and how.

use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::ChannelBinding;

use super::parameters::{Environment, Parameters, in_home, refuse};
use super::{password_file, tls_options};
use crate::store::Result;
use crate::store::postgres::tls::Tls;

const DEFAULT_PORT: u16 = 5432;
/// Longer names are cut short by the server, so two of them could be one schema.
const LONGEST_NAME: usize = 63;

pub struct ConnectionOptions {
    pub hosts: Vec<Host>,
    pub shuffles_hosts: bool,
    pub session_kind: SessionKind,
    /// For each address, until the session is ready.
    pub connect_timeout: Option<Duration>,
    pub tcp: TcpOptions,
    pub tls: Tls,
    pub schema: Option<String>,
    /// All that is sent at the start of a session.
    login: Config,
    password_file: Option<PathBuf>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Host {
    /// A name or an address, or a socket's folder.
    pub name: String,
    /// Given to save looking the name up.
    pub address: Option<IpAddr>,
    pub port: u16,
}

impl Host {
    pub fn is_socket(&self) -> bool {
        self.address.is_none() && self.name.starts_with(['/', '@'])
    }
}

/// `target_session_attrs`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SessionKind {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
    PreferStandby,
}

/// What is unset stays as the system has it.
#[derive(Debug, PartialEq, Eq)]
pub struct TcpOptions {
    pub keepalives: bool,
    pub keepalives_idle: Option<Duration>,
    pub keepalives_interval: Option<Duration>,
    pub keepalives_count: Option<u32>,
    pub user_timeout: Option<Duration>,
}

impl ConnectionOptions {
    pub(super) fn read(
        parameters: &Parameters,
        environment: Environment,
    ) -> Result<ConnectionOptions> {
        let hosts = read_hosts(parameters)?;
        refuse_unsupported(parameters, &hosts)?;
        let sessions = [
            ("any", SessionKind::Any),
            ("read-write", SessionKind::ReadWrite),
            ("read-only", SessionKind::ReadOnly),
            ("primary", SessionKind::Primary),
            ("standby", SessionKind::Standby),
            ("prefer-standby", SessionKind::PreferStandby),
        ];
        let session = parameters.choice("target_session_attrs", &sessions)?;
        let orders = [("disable", false), ("random", true)];
        let shuffles_hosts = parameters.choice("load_balance_hosts", &orders)?;
        Ok(ConnectionOptions {
            hosts,
            shuffles_hosts: shuffles_hosts.unwrap_or(false),
            session_kind: session.unwrap_or(SessionKind::Any),
            connect_timeout: seconds(parameters, "connect_timeout")?,
            tcp: read_tcp(parameters)?,
            tls: tls_options::read(parameters, environment)?,
            schema: read_schema(parameters)?,
            login: read_login(parameters)?,
            password_file: parameters
                .path("passfile")
                .or(in_home(environment, ".pgpass")),
        })
    }

    /// Reads the password file each time, so that a password can be changed without a restart.
    pub fn login(&self, host: &Host) -> Config {
        let mut login = self.login.clone();
        if login.get_password().is_none()
            && let Some(file) = &self.password_file
        {
            let is_default = host.name == default_socket_folder();
            let wanted = [
                if is_default { "localhost" } else { &host.name },
                &host.port.to_string(),
                login.get_dbname().unwrap_or_default(),
                login.get_user().unwrap_or_default(),
            ];
            if let Some(password) = password_file::look_up(file, wanted) {
                login.password(password);
            }
        }
        login
    }
}

/// libpq has one compiled in: the first in Linux distributions, the second in PostgreSQL's own source.
fn default_socket_folder() -> &'static str {
    const PACKAGED: &str = "/var/run/postgresql";
    if Path::new(PACKAGED).is_dir() {
        PACKAGED
    } else {
        "/tmp"
    }
}

fn read_hosts(parameters: &Parameters) -> Result<Vec<Host>> {
    let list = |keyword| match parameters.text(keyword) {
        Some(text) => text.split(',').collect(),
        None => Vec::new(),
    };
    let names = list("host");
    let addresses = list("hostaddr");
    let ports = list("port");
    let count = names.len().max(addresses.len()).max(1);
    if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
        return Err(parameters.fault("hostaddr", "must have as many entries as host"));
    }
    if ports.len() > 1 && ports.len() != count {
        return Err(parameters.fault("port", "must have one entry, or one for each host"));
    }

    let mut hosts = Vec::new();
    for index in 0..count {
        let name = entry(&names, index);
        let address = entry(&addresses, index);
        let port = entry(&ports, if ports.len() == 1 { 0 } else { index });
        let port = match port.map(|port| port.trim().parse()) {
            None => DEFAULT_PORT,
            Some(Ok(port @ 1..)) => port,
            Some(_) => return Err(parameters.fault("port", "must be a number from 1 to 65535")),
        };
        hosts.push(Host {
            name: name.or(address).unwrap_or(default_socket_folder()).into(),
            address: address
                .map(str::parse)
                .transpose()
                .map_err(|_| parameters.fault("hostaddr", "must be an IP address"))?,
            port,
        });
    }
    Ok(hosts)
}

fn entry<'a>(list: &[&'a str], index: usize) -> Option<&'a str> {
    list.get(index).copied().filter(|entry| !entry.is_empty())
}

/// Each of these asks for a protection or a protocol, so going on without it would not mean the same.
fn refuse_unsupported(parameters: &Parameters, hosts: &[Host]) -> Result<()> {
    if parameters.text("require_auth").is_some() {
        let fault = "is not supported; channel_binding=require insists on SCRAM";
        return Err(parameters.fault("require_auth", fault));
    }
    if parameters.text("requirepeer").is_some() && hosts.iter().any(Host::is_socket) {
        let fault = "is not supported; keep the socket in a folder that only the server may write";
        return Err(parameters.fault("requirepeer", fault));
    }
    let modes = [("disable", false), ("prefer", false), ("require", true)];
    if parameters.choice("gssencmode", &modes)? == Some(true) && !hosts.iter().all(Host::is_socket)
    {
        let fault = "cannot be require, as Kerberos is not supported; use sslmode=verify-full";
        return Err(parameters.fault("gssencmode", fault));
    }
    parameters.choice(
        "replication",
        &["0", "false", "off", "no"].map(|no| (no, ())),
    )?;
    parameters.choice("min_protocol_version", &[("3.0", ())])?;
    Ok(())
}

fn seconds(parameters: &Parameters, keyword: &str) -> Result<Option<Duration>> {
    let seconds = parameters.positive(keyword)?;
    Ok(seconds.map(|seconds| Duration::from_secs(seconds.into())))
}

fn read_tcp(parameters: &Parameters) -> Result<TcpOptions> {
    let milliseconds = parameters.positive("tcp_user_timeout")?;
    Ok(TcpOptions {
        keepalives: parameters.integer("keepalives")? != Some(0),
        keepalives_idle: seconds(parameters, "keepalives_idle")?,
        keepalives_interval: seconds(parameters, "keepalives_interval")?,
        keepalives_count: parameters.positive("keepalives_count")?,
        user_timeout: milliseconds.map(|time| Duration::from_millis(time.into())),
    })
}

fn read_schema(parameters: &Parameters) -> Result<Option<String>> {
    let name = parameters.text("schema");
    let is_unfit =
        |name: &str| name.len() > LONGEST_NAME || name.starts_with("pg_") || name.starts_with('$');
    if name.is_some_and(is_unfit) {
        let fault = format!("must have at most {LONGEST_NAME} bytes, and not start with pg_ or $");
        return Err(parameters.fault("schema", &fault));
    }
    Ok(name.map(String::from))
}

fn read_login(parameters: &Parameters) -> Result<Config> {
    let user = match parameters.text("user") {
        Some(user) => user.into(),
        None => whoami::username()
            .map_err(|_| refuse("this process's user has no name; give one in the URL"))?,
    };
    let name = parameters
        .text("application_name")
        .or(parameters.text("fallback_application_name"));
    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    let binding = parameters.choice("channel_binding", &bindings)?;

    let mut login = Config::new();
    login
        .user(&user)
        .dbname(parameters.text("dbname").unwrap_or(&user))
        .application_name(name.unwrap_or("swarmrec"))
        .channel_binding(binding.unwrap_or(ChannelBinding::Prefer));
    if let Some(password) = parameters.bytes("password") {
        login.password(password);
    }
    if let Some(options) = parameters.text("options") {
        login.options(options);
    }
    Ok(login)
}
