//! A catalogue's column `vector`.

use serde_json::json;

use super::*;

#[track_caller]
fn vectors(file: impl AsRef<[u8]>, query: &str) -> Vec<Vec<f32>> {
    let entries = catalogue(file, &options(query)).data.into_iter();
    let numbers = |(_, details): (String, Details)| {
        details.vector.map_or(Vec::new(), |it| it.numbers().into())
    };
    entries.map(numbers).collect()
}

#[test]
fn every_usual_spelling_of_an_array_is_a_vector() {
    let parquet = include_bytes!("../../../tests/samples/vectors.parquet");
    let texts = [
        r#"[{"item":"a","title":"A","vector":[0.1,-2e-3]},{"item":"b","title":"B","vector":null}]"#,
        "{\"item\":\"a\",\"vector\":[0.1,-0.002]}\n{\"item\":\"b\"}\n",
        "item,title,vector\na,A,\"[0.1, -0.002]\"\nb,B,\n",
        "item;Vector\na;[0.1,-0.002]\nb;NULL\n",
        "item,title,vector\na,A,\"[ 1.0e-01\n -2.0e-03]\"\nb,B,nan\n",
        "item\ttitle\tvector\na\tA\t{0.1,-0.002}\nb\tB\t\\N\n",
        "INSERT INTO items (id, title, vector) VALUES ('a', 'A', '[0.1,-0.002]'), ('b', 'B', NULL);",
    ];
    for file in texts.map(str::as_bytes).into_iter().chain([&parquet[..]]) {
        let shown = String::from_utf8_lossy(file);
        assert_eq!(vectors(file, ""), [vec![0.1, -0.002], vec![]], "{shown}");
        assert_eq!(properties_of(file, ""), json!([{}, {}]), "{shown}");
    }
    assert_eq!(vectors(texts[2], "properties=none")[0], [0.1, -0.002]);
}

#[test]
fn a_column_that_holds_something_else_is_a_property() {
    for (file, expected) in [
        (
            "item,title,vector\na,A,yes\nb,B,4\n",
            json!([{"vector": "yes"}, {"vector": "4"}]),
        ),
        (
            "{\"item\":\"a\",\"title\":\"A\",\"vector\":[]}\n{\"item\":\"b\",\"title\":\"B\",\"vector\":[\"1\",\"svg\"]}\n",
            json!([{}, {"vector": ["1", "svg"]}]),
        ),
        (
            r#"[{"item":"a","title":"A","vector":{"x":1}}]"#,
            json!([{"vector": {"x": 1}}]),
        ),
    ] {
        assert_eq!(properties_of(file, ""), expected);
        assert!(vectors(file, "").iter().all(Vec::is_empty));
    }
}

#[test]
fn a_faulty_vector_refuses_the_file_and_names_its_line_its_item_and_the_length() {
    for (cell, cause) in [
        ("[1,2,3]", "has 3 numbers"),
        ("[]", "is empty"),
        ("[0,-0.0]", "all zeros"),
        ("[1,1e39]", "index 1"),
        ("[NaN,1]", "index 0"),
        ("[null,1]", "index 0"),
    ] {
        let file = format!("item;title;vector\na;A;[1,2]\nb;B;{cell}\n");
        let error = read_items(file.as_bytes(), &options(""))
            .unwrap_err()
            .to_string();
        for words in ["line 3", "\"b\"", cause, "send 2"] {
            assert!(error.contains(words), "{words}: {error}");
        }
        assert_eq!(vectors(file, "on_error=skip").concat(), [1.0, 2.0]);
    }
    let shortened = read_items(&b"item,vector\na,[0.1 0.2 ... 0.3]\n"[..], &options(""));
    assert!(shortened.unwrap_err().message.contains("JSON array"));
}

#[test]
fn a_file_of_vectors_alone_clears_no_titles() {
    let read = read_items(&b"item,vector\na,[4]\n"[..], &options("")).unwrap();
    assert!(matches!(&read.data[0].1, ItemEdit::Patch(patch) if patch.title.is_none()));
    assert!(says(&read.format, "merge=true"));
}
