//! Files of users' properties.

use serde_json::{Value as Json, json};

use super::*;
use crate::data::Properties;
use crate::formats::read_users;

/// An object with each user's properties, and how the file was read.
#[track_caller]
fn users(file: impl AsRef<[u8]>, options: &ReadOptions) -> (Json, Format) {
    let shown = String::from_utf8_lossy(file.as_ref());
    let imported = read_users(file.as_ref(), options).expect(&shown);
    let (ids, edits) = imported.data;
    let mut users = json!({});
    for (id, edit) in ids.iter().zip(edits) {
        let mut properties = Properties::default();
        edit.apply_to(&mut properties);
        users[id] = json!(properties);
    }
    (users, imported.format)
}

#[test]
fn every_format_gives_the_same_typed_properties() {
    let expected = json!({"1": {"age": 36, "country": "NA"}, "2": {"country": "DE"}});
    let texts = [
        "user,country,age\n1,NA,36\n2,DE,\n",
        "user,country,age\n1,NA,36\n2,DE,\nTotal,,36\n",
        "Customer\n\nCustomer ID;Country;Age\r\n1;NA;36,0\r\n2;DE;NULL\r\n",
        "age\tid\tcountry\n36\t1.0\tNA\n\t2.0\tDE\n",
        r#"[{"user_id":1,"country":"NA","age":36},{"user_id":2,"country":"DE","age":null}]"#,
        r#"{"customers":[{"id":1,"country":"NA","age":36},{"id":2,"country":"DE"}]}"#,
        "{\"user\":1,\"properties\":{\"country\":\"NA\",\"age\":36}}\n{\"user\":2,\"properties\":{\"country\":\"DE\"}}\n",
        r#"{"user":{"0":1,"1":2},"country":{"0":"NA","1":"DE"},"age":{"0":36,"1":null}}"#,
        "INSERT INTO users (id, country, age) VALUES (1, 'NA', 36), (2, 'DE', NULL);",
    ];
    for file in texts {
        assert_eq!(users(file, &options("")).0, expected, "{file}");
    }
    assert_eq!(users(gzip(texts[0]), &options("")).0, expected);
    let renamed = "land,kunde\nNA,1\n";
    for query in ["columns=kunde", "columns=2"] {
        assert_eq!(
            users(renamed, &options(query)).0,
            json!({"1": {"land": "NA"}})
        );
    }
    let parquet = include_bytes!("../../../tests/samples/items.parquet");
    let chosen = users(parquet, &options("properties=genres,available")).0;
    assert_eq!(
        chosen["1"],
        json!({"genres": ["Crime", "Noir"], "available": true})
    );
    let workbook = include_bytes!("../../../tests/samples/shop.xlsx");
    let chosen = users(workbook, &options("table=Ratings&properties=rating")).0;
    assert_eq!(chosen, json!({"1": {"rating": 4.5}, "2": {"rating": 3}}));
}

#[test]
fn names_that_an_item_has_for_itself_are_free_for_a_user() {
    let file = "user_id,id,title,group,vector,zip\nada,7,Dr,B,[1],01234\n";
    let (users, _) = users(file, &options(""));
    let expected = json!({"id": 7, "title": "Dr", "group": "B", "vector": ["1"], "zip": "01234"});
    assert_eq!(users["ada"], expected);
}

#[test]
fn a_repeated_user_is_replaced_or_merged_and_a_surplus_is_left_out() {
    let file = "user,a,b,c\nada,1,2,\nada,,3,4\n";
    let (replaced, format) = users(file, &options(""));
    assert_eq!(replaced["ada"], json!({"b": 3, "c": 4}));
    assert!(says(&format, "repeat a user"));
    let mut merging = options("merge=true");
    assert_eq!(
        users(file, &merging).0["ada"],
        json!({"a": 1, "b": 3, "c": 4})
    );
    merging.limits.details.properties = 2;
    let (cut, format) = users(file, &merging);
    assert_eq!(cut["ada"], json!({"a": 1, "b": 3}));
    assert!(says(
        &format,
        "their user has as many as limits.properties allows"
    ));
}

#[test]
fn a_file_that_cannot_give_properties_is_refused_with_the_reason() {
    for (file, query, cause) in [
        ("1,DE\n2,FR\n", "", "add a header"),
        ("1,DE\n2,FR\n", "columns=1", "add a header"),
        ("[[1,\"DE\"],[2,\"FR\"]]", "", "add a header"),
        ("kunde,land\nada,DE\n", "", "columns=USER"),
        ("user\nada\nbo\n", "", "no column beside the user"),
        ("user,land\nada,DE\n,FR\n", "", "line 3"),
        (
            "user,land\nada,DE\n",
            "columns=user,land",
            "properties=NAME",
        ),
        ("land,age\nDE,3\n", "user=ada", "PATCH"),
    ] {
        let error = read_users(file.as_bytes(), &options(query)).expect_err(file);
        assert!(error.to_string().contains(cause), "{file}: {error}");
    }
}
