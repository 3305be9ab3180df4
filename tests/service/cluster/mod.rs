//! Replicas on PostgreSQL, behind PgBouncer and nginx.
