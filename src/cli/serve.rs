//! `swarmrec serve`.

use std::fs::File;
use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use rustix::process::Signal;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::spawn_blocking;
use tracing::{info, warn};

use super::read_flags::{ReadFlags, as_flags};
use super::{demo, logging};
use crate::api::{self, Api};
use crate::config::{Settings, parse_address};
use crate::formats::read_ratings;
use crate::ratings::Scale;
use crate::service::Service;
use crate::store::Import;

const DEMO_PATIENCE: Duration = Duration::from_secs(15);

#[derive(clap::Args)]
pub struct Arguments {
    /// Address and port; any but loopback needs auth.admin_key [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    listen: Option<SocketAddr>,

    /// sqlite://PATH, or postgres://… for replicas [default: sqlite://swarmrec.db]
    #[arg(long, value_name = "URL")]
    database: Option<String>,

    /// A TOML file of settings. SWARMREC_<SECTION>__<KEY> variables override it, and flags override those
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Serve a generated catalogue, rated from 1 to 5, from a database that is deleted at the end
    #[arg(long, conflicts_with = "database")]
    demo: bool,

    /// A ratings file to store before the service reports ready
    #[arg(long, value_name = "FILE")]
    import: Option<PathBuf>,

    #[command(flatten)]
    read: ReadFlags,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut settings = Settings::load(self.config.as_deref())?;
        settings.http.listen = self.listen.unwrap_or(settings.http.listen);
        if let Some(url) = &self.database {
            settings.database.url = url.clone().into();
        }
        let scratch =
            self.demo.then(tempfile::tempdir).transpose().context("cannot make the demo's folder")?;
        if let Some(folder) = &scratch {
            settings.database.url = format!("sqlite://{}", folder.path().join("demo.db").display()).into();
            settings.ratings = Scale { min: Some(1.0), max: Some(5.0) };
        }
        settings.check()?;
        let open =
            |path: &PathBuf| File::open(path).with_context(|| format!("cannot open {}", path.display()));
        let file = self.import.as_ref().map(open).transpose()?;

        logging::start(&settings.log);
        let runtime = tokio::runtime::Runtime::new().context("cannot start threads")?;
        let outcome = runtime.block_on(self.serve(settings, file));
        // Blocking work cannot be aborted, and none of it has been acknowledged, so the exit does not wait.
        runtime.shutdown_background();
        outcome
    }

    async fn serve(&self, settings: Settings, file: Option<File>) -> Result<()> {
        let (mut terminate, mut interrupt) =
            (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        // With a handler, a limit on file size fails the write instead of killing the process.
        let _file_size_limit = signal(SignalKind::from_raw(Signal::XFSZ.as_raw()))?;
        let listener = listen(settings.http.listen)?;
        let service = Service::start(settings);
        let api = Api::new(service.clone(), self.demo);

        let mut outcome = Ok(());
        let start = async {
            self.load(&service, file).await?;
            api.mark_started();
            info!("ready");
            anyhow::Ok(())
        };
        let stop = async {
            tokio::select! {
                _ = terminate.recv() => info!("shutting down on SIGTERM"),
                _ = interrupt.recv() => info!("shutting down on SIGINT"),
                Err(error) = start => outcome = Err(error),
            }
            service.begin_drain();
        };
        api::serve(listener, api.clone(), stop).await;
        service.drain().await;
        outcome
    }

    async fn load(&self, service: &Arc<Service>, file: Option<File>) -> Result<()> {
        service.loaded().await?;
        if self.demo {
            let (ratings, items) = spawn_blocking(demo::generate).await?;
            service.import(Import::Items(items)).await?;
            service.import(Import::Ratings(ratings)).await?;
        }
        if let Some((file, path)) = file.zip(self.import.as_ref()) {
            let options = service.settings().read_options(self.read.options());
            let read = spawn_blocking(move || read_ratings(file, &options)).await?;
            let imported = read
                .map_err(|error| anyhow!("cannot import {}: {}", path.display(), as_flags(&error.message)))?;
            for error in &imported.errors {
                warn!(line = error.line, cause = error.message, "skipped a row");
            }
            let (accepted, skipped) = (imported.data.rows.len(), imported.skipped);
            service.import(Import::Ratings(imported.data)).await?;
            info!(file = ?path, accepted, skipped, "imported ratings");
        }
        let training = &service.settings().training;
        if self.demo && training.auto && training.enabled {
            // The demo's first answers should already be personal.
            tokio::time::timeout(DEMO_PATIENCE, service.wait_for_model()).await.unwrap_or(Ok(()))?;
        }
        Ok(())
    }
}

fn listen(wanted: SocketAddr) -> Result<TcpListener> {
    let listener = api::listen(wanted).map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => {
            anyhow!("{wanted} is in use; stop what uses it, or choose another port with --listen")
        }
        _ => anyhow!("cannot listen on {wanted} ({error}); choose another address with --listen"),
    })?;
    let address = listener.local_addr()?;
    // A browser cannot open "every address".
    let host = if address.ip().is_unspecified() { Ipv4Addr::LOCALHOST.into() } else { address.ip() };
    let (version, url) =
        (env!("CARGO_PKG_VERSION"), format!("http://{}/", SocketAddr::new(host, address.port())));
    info!(%address, "swarmrec {version} has its console at {url} and its API reference at {url}docs");
    Ok(listener)
}
