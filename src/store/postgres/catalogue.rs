//! Finding the site's schema, and seeing what is in it.
//!
//! These ask the system's tables themselves: a session's cache of names may not have heard of another
//! replica's migration.

use super::site::{DEFAULT_LOCK, Site, identifier};
use crate::store::database::Tx;
use crate::store::value::params;
use crate::store::{Result, StoreError};

/// Where no schema is named: the first on the search path, as for `CREATE TABLE` in psql.
pub fn default_schema(tx: &mut Tx) -> Result<String> {
    let path: Vec<String> = tx.all("SELECT unnest(current_schemas(false))::text", &[])?;
    let Some(first) = path.first() else {
        return Err(StoreError::Misconfigured(
            "no schema on its search_path exists and may be used; add schema=NAME to the URL"
                .into(),
        ));
    };
    for schema in &path {
        let Some(marker) = Marker::find(tx, schema)? else {
            continue;
        };
        if schema == first {
            break;
        }
        if !marker.is_readable {
            continue;
        }
        if !marker.names_lock {
            // The first release made these tables, and served them from anywhere on the path.
            tracing::warn!(
                "serving the tables in the schema {schema:?}, although the search_path starts with \
                 {first:?}; add schema=NAME to the URL to say which is meant"
            );
            return Ok(schema.clone());
        }
        // Unless the URL asks for this path, a schema has merely turned up in front of the data.
        let sql = "SELECT source FROM pg_settings WHERE name = 'search_path'";
        if tx.one::<String>(sql, &[])? != "client" {
            return Err(StoreError::Misconfigured(format!(
                "its search_path starts with {first:?}, but swarmrec's tables are in {schema:?}; \
                 add schema=NAME to the URL to say which is meant"
            )));
        }
    }
    Ok(first.clone())
}

/// The site in the schema and the version of its tables, which is 0 where there are none yet.
pub fn inspect(tx: &mut Tx, schema: &str) -> Result<(Site, i64)> {
    let Some(marker) = Marker::find(tx, schema)? else {
        refuse_if_taken(tx, schema)?;
        return Ok((Site::new(schema), 0));
    };
    let lock = if marker.names_lock {
        "writers_lock".into()
    } else {
        format!("{DEFAULT_LOCK}::bigint")
    };
    let table = format!("{}.swarmrec_schema", identifier(schema));
    let (version, writers_lock) = tx.one(&format!("SELECT version, {lock} FROM {table}"), &[])?;
    let site = Site {
        schema: schema.into(),
        writers_lock,
    };
    Ok((site, version))
}

pub fn has_schema(tx: &mut Tx, schema: &str) -> Result<bool> {
    let sql = "SELECT count(*) FROM pg_namespace WHERE nspname = $1";
    tx.one(sql, params![schema])
}

/// The table `swarmrec_schema`, by which swarmrec knows its own.
struct Marker {
    /// The first release made it without the column for that.
    names_lock: bool,
    is_readable: bool,
}

impl Marker {
    fn find(tx: &mut Tx, schema: &str) -> Result<Option<Marker>> {
        let sql = "SELECT (SELECT count(*) FROM pg_attribute WHERE attrelid = c.oid AND attname = 'writers_lock'),
                          has_table_privilege(c.oid, 'SELECT')::int::bigint
                   FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
                   WHERE nspname = $1 AND relname = 'swarmrec_schema'";
        let found = tx.first(sql, params![schema])?;
        Ok(found.map(|(names_lock, is_readable)| Marker {
            names_lock,
            is_readable,
        }))
    }
}

/// The tables and views of extensions do not count: managed hosts put some into every new database.
fn refuse_if_taken(tx: &mut Tx, schema: &str) -> Result<()> {
    let sql = "SELECT relname::text FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
               WHERE nspname = $1 AND relkind IN ('r', 'p', 'f', 'm', 'v') AND NOT EXISTS (
                   SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
               ORDER BY 1 LIMIT 1";
    match tx.first::<String>(sql, params![schema])? {
        Some(table) => Err(StoreError::Foreign(format!(
            "the PostgreSQL schema {schema:?} (it holds {table:?}; schema=NAME in the URL makes a new one beside it)"
        ))),
        None => Ok(()),
    }
}
