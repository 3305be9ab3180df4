//! PostgreSQL. Nothing outlives a transaction (no session locks, settings or named statements), so it works
//! behind PgBouncer in transaction mode. Every step has a deadline, so a frozen server cannot hang a caller.

mod catalogue;
mod connections;
mod conninfo;
mod errors;
mod hosts;
mod schema;
mod session;
mod site;
mod socket;
mod statement;
mod tls;
mod transaction;

pub use self::conninfo::is_connection_string;

use self::connections::Connections;
use self::site::Site;
use self::transaction::PostgresTransaction;
use super::Result;
use super::database::{Database, Transaction, TransactionKind};

pub struct Postgres {
    connections: Connections,
    site: Site,
}

impl Postgres {
    pub fn open(connection_string: &str) -> Result<Postgres> {
        let options = conninfo::read(connection_string)?;
        let schema = options.schema.clone();
        let connections = Connections::open(options)?;
        let site = schema::migrate(&connections, schema)?;
        Ok(Postgres { connections, site })
    }
}

impl Database for Postgres {
    fn is_shared(&self) -> bool {
        true
    }

    fn begin(&self, access: TransactionKind) -> Result<Box<dyn Transaction + '_>> {
        let tx = PostgresTransaction::begin(&self.connections, &self.site, access)?;
        Ok(Box::new(tx))
    }

    fn put_chunk(&self, blob_id: u64, part: u64, bytes: &[u8]) -> Result<()> {
        PostgresTransaction::copy_chunk(&self.connections, &self.site, blob_id, part, bytes)
    }

    /// Dead rows are autovacuum's to clear.
    fn purge(&self) -> bool {
        true
    }
}
