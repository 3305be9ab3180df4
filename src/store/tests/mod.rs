//! One contract, which both engines must pass, and what is peculiar to each.

mod data;
mod events;
mod fixture;
mod imports;
mod placements;
mod postgres_only;
mod records;
mod sqlite_only;
mod training;
mod vectors;

#[path = "../../../tests/service/cluster/rig/postgres.rs"]
mod postgres;
#[path = "../../../tests/service/cluster/rig/system.rs"]
mod system;

/// Makes a test for each engine out of each `async fn(Fixture)`.
macro_rules! contract {
    ($($case:ident),* $(,)?) => {
        mod on_sqlite {
            $(#[tokio::test]
            async fn $case() {
                super::$case(super::Fixture::sqlite().await).await;
            })*
        }

        mod on_postgres {
            $(#[tokio::test]
            #[ignore = "needs PostgreSQL: run scripts/test"]
            async fn $case() {
                super::$case(super::Fixture::postgres().await).await;
            })*
        }
    };
}
use contract;
