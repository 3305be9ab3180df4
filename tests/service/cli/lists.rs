//! `swarmrec recommend` for the lists that are not personal, and users' properties as files.

use serde_json::json;

use super::{Run, command, has, run};
use crate::app::TestApp;
use crate::lists::product_page::open_shop;

fn shop() -> TestApp {
    let app = TestApp::start();
    open_shop(&app);
    app
}

#[test]
fn each_kind_of_list_is_the_one_that_the_api_gives() {
    let app = shop();
    let flags = "--filter language=@user.language --context language:en -n 4 --json";
    let query = "filter=language=@user.language&context=language:en&n=4";
    for (kind, path) in [
        ("--together SKU-6", "/v1/items/i6/together?"),
        ("ada --together i6", "/v1/items/i6/together?user=ada&"),
        (
            "ada --similar i9 --seen include",
            "/v1/items/i9/similar?user=ada&seen=include&",
        ),
        ("--popular", "/v1/popular?"),
        ("ada --popular", "/v1/popular?user=ada&"),
        ("ada", "/v1/users/ada/recommendations?"),
    ] {
        let expected = app.get(&format!("{path}{query}"));
        assert_eq!(expected.items().len(), 4);
        let listed = run(&app.url(), &format!("recommend {kind} {flags}")).json();
        assert_eq!(listed, expected.ok(), "{kind}");
    }
    run(&app.url(), "recommend --together unknown").fails(&["unknown"]);
    for line in [
        "--popular --similar i0",
        "--all --popular",
        "ada --similar i0 --explain",
        "-n 3",
    ] {
        assert_eq!(
            run(&app.url(), &format!("recommend {line}")).code,
            Some(2),
            "{line}"
        );
    }
}

#[test]
fn a_basket_takes_every_flag() {
    let app = shop();
    let filter = "price < $most AND store = $store AND language IN @user.language";
    let flags = "recommend ada --together i0 --together i6 --param most:20 --param store:\"0\" \
                 --context language:en --context language:pt --boost-where price>15:1000 --max-per language:1 --json";
    let listed = Run::of(command(&app.url(), flags).args(["--filter", filter]), "").json();
    let expected = app.post("/v1/together", json!({
        "items": ["i0", "i6"], "user": "ada", "filter": filter, "params": {"most": 20, "store": "0"},
        "context": {"language": ["en", "pt"]}, "boosts_where": [{"filter": "price>15", "factor": 1000}],
        "max_per": {"language": 1},
    }));
    assert_eq!(expected.items().len(), 2);
    assert_eq!(listed, expected.ok());

    let unknown = "recommend --together x --together y";
    has(
        &run(&app.url(), unknown).ok(),
        &["i0", "None of these items is known"],
    );
    run(&app.url(), &format!("{unknown} --max-per brand")).fails(&["--max-per", "NAME:N"]);
    run(&app.url(), &format!("{unknown} --boost-where price>1:x")).fails(&["FILTER:FACTOR"]);
}

#[test]
fn users_properties_go_in_and_come_out() {
    let app = TestApp::start();
    let file = "customer_id,Language,age\nada,pt,36\nbo,de,\n";
    let report = Run::of(&mut command(&app.url(), "import - --users"), file).ok();
    has(
        &report,
        &["user = customer_id", "age (number)", "language (text)"],
    );
    let ada = app.get("/v1/users/ada").ok();
    assert_eq!(ada["properties"], json!({"language": "pt", "age": 36}));

    let other = TestApp::start();
    let exported = run(&app.url(), "export --users").ok();
    Run::of(&mut command(&other.url(), "import - --users"), &exported).ok();
    assert_eq!(other.get("/v1/users/ada").ok(), ada);
}
