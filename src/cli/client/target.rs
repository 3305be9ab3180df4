//! Which service to call, and as whom.

use std::env;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use reqwest::header::HeaderValue;
use url::{Host, Url};

use crate::config::Settings;

#[derive(clap::Args)]
#[command(next_help_heading = "Reaching the service")]
pub struct Target {
    /// Where the service is [default: http://127.0.0.1:8080]
    #[arg(long, env = "SWARMREC_URL", hide_env_values = true)]
    url: Option<String>,

    /// A key, if the service needs one. Unlike the flag, the variable is hidden from other users
    #[arg(long, env = "SWARMREC_KEY", hide_env_values = true)]
    key: Option<String>,

    /// How long the service may be silent
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = parse_seconds)]
    pub timeout: Duration,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| (0.001..=1e6).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or("give a number of seconds from 0.001 to 1000000")
}

fn given(value: &Option<String>) -> Option<&str> {
    value
        .as_deref()
        .map(str::trim)
        .filter(|value| !value.is_empty())
}

impl Target {
    pub fn url(&self) -> Result<Url> {
        let text = given(&self.url).map_or_else(own_address, |url| Ok(url.into()))?;
        let text = if text.contains("://") {
            text
        } else {
            format!("http://{text}")
        };
        let url = Url::parse(&text)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.context("--url must be an address such as http://127.0.0.1:8080")?;
        ensure!(
            url.username().is_empty() && url.password().is_none(),
            "--url takes no password; use --key"
        );
        ensure!(
            url.query().is_none() && url.fragment().is_none(),
            "--url must end before any ? or #"
        );
        Ok(url)
    }

    /// Beside a service, as in its container, its own admin key serves. That key is never sent elsewhere.
    pub fn authorization(&self) -> Result<Option<HeaderValue>> {
        let own = env::var("SWARMREC_AUTH__ADMIN_KEY")
            .ok()
            .filter(|_| given(&self.url).is_none());
        let Some(key) = given(&self.key).or(given(&own)) else {
            return Ok(None);
        };
        let mut header = HeaderValue::from_str(&format!("Bearer {key}"))
            .context("--key has a control character")?;
        header.set_sensitive(true);
        Ok(Some(header))
    }
}

/// Where a service started in this environment would listen.
fn own_address() -> Result<String> {
    let mut address = Settings::load(None)?.http.listen;
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    Ok(address.to_string())
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}
