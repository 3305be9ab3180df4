//! Several sites in one database.

use super::rig::{PgBouncer, Postgres};
use crate::app::{Planted, TestApp, segment};

#[test]
#[ignore = "needs PostgreSQL and PgBouncer: run scripts/test"]
fn sites_that_share_even_their_sessions_keep_their_data_apart() {
    let postgres = Postgres::start();
    let pooler = PgBouncer::start(&postgres);
    let url = pooler.url(&postgres.create_database());
    let odd = format!("?schema={}", segment("Zoë's \"shop\"; --"));
    let sites = ["", &odd].map(|query| TestApp::builder().database(&format!("{url}{query}")));

    let [first, second] = sites.clone().map(|site| site.start());
    first.rate("ann", "i1", 5.0);
    second.import(Planted::default().csv());
    second.train();
    assert_eq!(
        first.get("/v1/models").ok()["models"],
        serde_json::json!([])
    );
    assert_eq!(first.status()["trainer"], true);

    let counts = sites.map(|site| site.start().status()["ratings"].clone());
    assert_eq!(counts, [1, 3000]);
}
