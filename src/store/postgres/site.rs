//! One site's place in a database that several may share.

/// "swrm" in ASCII. The first release takes this lock whatever the schema, and its replicas may run beside ours.
pub const DEFAULT_LOCK: i64 = 0x7377_726d;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Site {
    pub schema: String,
    /// The advisory lock that its writers take turns on. All of its replicas must agree on it.
    pub writers_lock: i64,
}

impl Site {
    /// One whose tables are yet to be made.
    pub fn new(schema: &str) -> Site {
        let mut writers_lock = DEFAULT_LOCK;
        if schema != "public" {
            // Two sites with the same checksum would only wait for each other.
            writers_lock |= i64::from(crc32fast::hash(schema.as_bytes()) >> 1) << 32;
        }
        Site {
            schema: schema.into(),
            writers_lock,
        }
    }

    /// Keeps the rest of a transaction to this site's tables. A session's own setting would not survive PgBouncer.
    pub fn enter(&self) -> String {
        format!("SET LOCAL search_path = {}", identifier(&self.schema))
    }
}

pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
