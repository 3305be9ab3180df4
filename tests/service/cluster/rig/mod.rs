//! A cluster on loopback.

mod postgres;
mod proxies;
mod psql;
mod relay;
mod standby;
mod system;

use serde_json::{Value, json};

pub use self::postgres::{PASSWORD, Postgres};
pub use self::proxies::{Nginx, PgBouncer};
pub use self::psql::Attempt;
pub use self::relay::Relay;
pub use self::system::Sandbox;

use self::system::spare_port;
use crate::app::{Builder, Client, TestApp, eventually};

/// Fields drop in order: the replicas first, and the server last.
pub struct Cluster {
    pub replicas: Vec<TestApp>,
    pub pooler: Option<PgBouncer>,
    pub postgres: Postgres,
    database: String,
}

impl Cluster {
    /// An empty database, with no replicas yet.
    pub fn new() -> Cluster {
        let postgres = Postgres::start();
        Cluster {
            replicas: Vec::new(),
            pooler: None,
            database: postgres.create_database(),
            postgres,
        }
    }

    pub fn behind_pgbouncer(self) -> Cluster {
        Cluster {
            pooler: Some(PgBouncer::start(&self.postgres)),
            ..self
        }
    }

    pub fn start(self, replicas: usize) -> Cluster {
        self.start_with(replicas, |replica| replica)
    }

    /// Starts more replicas, all at once. To PostgreSQL they are `replica0`, `replica1` and so on.
    pub fn start_with(
        mut self,
        replicas: usize,
        configure: impl Fn(Builder) -> Builder,
    ) -> Cluster {
        let url = self
            .pooler
            .as_ref()
            .map_or(self.postgres.url(&self.database), |pooler| {
                pooler.url(&self.database)
            });
        for _ in 0..replicas {
            let replica = TestApp::builder()
                .database(&format!(
                    "{url}?application_name=replica{}",
                    self.replicas.len()
                ))
                .listen(format!("127.0.0.1:{}", spare_port()))
                .set("training.lease_seconds", 3)
                .set("training.threads", 1);
            self.replicas.push(configure(replica).start_unready());
        }
        self.replicas.iter_mut().for_each(TestApp::wait_until_ready);
        self
    }

    #[track_caller]
    pub fn sql(&self, sql: &str) -> String {
        self.postgres.sql(&self.database, sql)
    }

    /// Waits until exactly one replica says that it trains.
    #[track_caller]
    pub fn trainer(&self) -> usize {
        eventually("exactly one trainer", || {
            let trainers: Vec<usize> = (0..self.replicas.len())
                .filter(|&at| self.replicas[at].status()["trainer"] == true)
                .collect();
            if let [only] = trainers[..] {
                Some(only)
            } else {
                None
            }
        })
    }

    /// Makes storing a model fail for these replicas as if for a moment, which keeps their jobs running.
    pub fn stall_publishing(&self, replicas: &[usize]) {
        let names: Vec<String> = replicas
            .iter()
            .map(|replica| format!("replica{replica}"))
            .collect();
        self.sql(&format!(
            "CREATE OR REPLACE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                 IF current_setting('application_name') = ANY ('{{{}}}') THEN RAISE cannot_connect_now; END IF;
                 RETURN NEW;
             END $$;
             CREATE OR REPLACE TRIGGER stall BEFORE INSERT ON chunks FOR EACH ROW EXECUTE FUNCTION stall()",
            names.join(",")
        ));
    }

    /// Waits until every replica has the newest position and the active model, then compares their answers.
    #[track_caller]
    pub fn assert_replicas_agree(&self, users: &[&str]) {
        let views = eventually("the replicas to settle", || {
            let stored = self.sql("SELECT json_build_array(seq, active_model) FROM state");
            let stored: Value = serde_json::from_str(&stored).unwrap();
            let position = |status: Value| json!([status["seq"], status["model"]]);
            let settled = || {
                self.replicas
                    .iter()
                    .all(|replica| position(replica.status()) == stored)
            };
            let views = settled().then(|| {
                self.replicas
                    .iter()
                    .map(|replica| view(replica, users))
                    .collect::<Vec<_>>()
            });
            views.filter(|_| settled())
        });
        for other in &views[1..] {
            views[0]
                .iter()
                .zip(other)
                .for_each(|(first, other)| assert_eq!(first, other));
        }
    }
}

/// Every stored rating and event, and lists of each kind.
fn view(replica: &Client, users: &[&str]) -> Vec<String> {
    let mut replies = vec![
        replica.get("/v1/ratings/export"),
        replica.get("/v1/events/export"),
        replica.post("/v1/recommendations", json!({})),
    ];
    replies.push(replica.get("/v1/items/i1/similar"));
    replies.extend(
        users
            .iter()
            .map(|user| replica.get(&format!("/v1/users/{user}/recommendations?explain=true"))),
    );
    replies
        .iter()
        .inspect(|reply| assert_eq!(reply.status, 200, "{reply:?}"))
        .map(|reply| reply.text())
        .collect()
}

/// Asks for a training, and returns the job's path.
#[track_caller]
pub fn start_job(client: &Client) -> String {
    format!(
        "/v1/jobs/{}",
        client.post_empty("/v1/train").expect(202)["id"]
            .to_string()
            .trim_matches('"')
    )
}

#[track_caller]
pub fn wait_for_state(client: &Client, job: &str, state: &str) -> Value {
    eventually(&format!("the job to be {state}"), || {
        Some(client.get(job))
            .filter(|reply| reply.status == 200)
            .map(|reply| reply.json())
            .filter(|job| job["state"] == state)
    })
}

/// Whether the replica's metrics have this very line.
pub fn reports(replica: &Client, line: &str) -> bool {
    replica
        .get("/metrics")
        .text()
        .lines()
        .any(|metric| metric.trim_end_matches(".0") == line)
}
