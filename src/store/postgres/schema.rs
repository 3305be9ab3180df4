//! Migrating, once, however many replicas start together.

use super::Postgres;
use super::transaction::PostgresTransaction;
use crate::store::database::{Access, Database, Transaction, Tx, pending_migrations};
use crate::store::{Result, StoreError};

const MIGRATIONS: &[&str] = &[include_str!("../../../migrations/postgres/0001_initial.sql")];

pub fn migrate(postgres: &Postgres) -> Result<()> {
    // Most starts have nothing to do, and need not wait for the writers' lock to learn that.
    if (postgres as &dyn Database).transact(Access::Read, pending)?.is_empty() {
        return Ok(());
    }
    let mut tx = PostgresTransaction::begin(postgres, Access::Write)?;
    let pending = pending(&mut tx)?;
    pending.iter().try_for_each(|migration| tx.run_script(migration))?;
    tx.run_script(&format!("UPDATE swarmrec_schema SET version = {}", MIGRATIONS.len()))?;
    Box::new(tx).commit()?;
    if !pending.is_empty() {
        tracing::info!(version = MIGRATIONS.len(), "migrated the database");
    }
    Ok(())
}

fn pending(tx: &mut Tx) -> Result<&'static [&'static str]> {
    // Asks the catalogue itself: a session's cache of names may not have heard of another replica's migration.
    let sql = "SELECT count(*), current_setting('server_encoding') FROM pg_tables
               WHERE tablename = 'swarmrec_schema' AND schemaname = ANY (current_schemas(false))";
    let (tables, encoding): (u64, String) = tx.one(sql, &[])?;
    if !matches!(encoding.as_str(), "UTF8" | "SQL_ASCII") {
        let cause =
            format!("its encoding is {encoding}, which cannot hold every id; create it with ENCODING 'UTF8'");
        return Err(StoreError::Misconfigured(cause));
    }
    let version = if tables == 0 { 0 } else { tx.one("SELECT version FROM swarmrec_schema", &[])? };
    pending_migrations(MIGRATIONS, version)
}
