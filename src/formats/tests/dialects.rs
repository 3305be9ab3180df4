use super::*;

#[test]
fn any_delimiter_line_end_and_padding() {
    all_give(
        &UNTIMED,
        &[
            "user,item,rating\n1,10,4.5\n2,20,3\n",
            "user,item,rating\r\n1,10,4.5\r2,20,3",
            "user;item;rating\n1;10;4,5\n2;20;3\n",
            "user\titem\trating\n1\t10\t4,5\n2\t20\t3\n",
            "user|item|rating\n1|10|4.5\n2|20|3\n",
            "user   item rating\n  1  10\t4.5 \n2 20 3\n",
            "user , item , rating \n1, 10, 4.5\n2 ,\"20\" , \"3\"\n",
            "\"user\",\"item\",\"rating\"\n\"1\",\"10\",\"4,5\"\n\"2\",\"20\",\"3\"\n",
            "1,10,4.5\n2,20,3\n",
            "1;10;4,5\n2;20;3,0\n",
            "1 10 4,5\n2 20 3\n",
            "1::10::4.5\n2::20::3\n",
            "1,10,4.5,\n2,20,3,\n",
            "sep=;\nuser;item;rating\n1;10;4,5\n2;20;3\n",
        ],
    );
}

#[test]
fn what_surrounds_the_data_is_passed_over() {
    all_give(
        &UNTIMED,
        &[
            "\n\nRatings, March 2024\n,,\nuser,item,rating\n1,10,4.5\n\n   \n,,\n2,20,3\n,,\n\n",
            "Report;;\nDetails;;Values\nuser;item;rating;\n1;10;4,5;\n2;20;3\n",
            "# Exported: today\n# by a script, at night\n1,10,4.5\n# half\n2,20,3\n",
            "My ratings\n1,10,4.5\n2,20,3\n",
            "user,item,rating\n1,10,4.5\n\u{feff}user,item,rating\n2,20,3\n",
            "```csv\nuser,item,rating\n1,10,4.5\n2,20,3\n```\n",
            "%%MatrixMarket matrix coordinate real general\n% ratings\n2 20 2\n1 10 4.5\n2 20 3\n",
        ],
    );
}

#[test]
fn what_pandas_r_and_database_clients_write() {
    all_give(
        &UNTIMED,
        &[
            ",user_id,item_id,rating\n0,1,10,4.5\n1,2,20,3.0\n",
            "Unnamed: 0,user_id,item_id,rating\n0,1.0,10.0,4.5\n1,2.0,20.0,3.0\n",
            "1.000000000000000000e+00 1.000000000000000000e+01 4.500000000000000000e+00\n2.0e+00 2.0e+01 3.0e+00\n",
            "\"\",\"user\",\"item\",\"rating\"\n\"1\",1,10,4.5\n\"2\",2,20,3\n",
            "\"user\" \"item\" \"rating\"\n\"7\" 1 10 4.5\n\"8\" 2 20 3\n",
            " user_id | item_id | rating \n---------+---------+--------\n       1 |      10 |    4.5\n       2 |      20 |      3\n(2 rows)\n\n",
            "+------+------+-------+\n| user | item | stars |\n+------+------+-------+\n|    1 |   10 |   4.5 |\n|    2 |   20 |     3 |\n+------+------+-------+\n",
            "1\t10\t4.5\t\\N\n2\t20\t3\t\\N\n",
        ],
    );
}

#[test]
fn columns_are_found_by_their_usual_names() {
    all_give(
        &TIMED,
        &[
            "userId,movieId,rating,timestamp\n1,10,4.5,1706702400\n2,20,3.0,1706776200\n",
            "Date,Stars,Product ID,Customer-ID\n2024-01-31 12:00,4.5,10,1\n2024-02-01 08:30,3,20,2\n",
            "Id,ProductId,UserId,ProfileName,Score,Time,Text\n7,10,1,A,4.5,1706702400,\"a,\n\"\"b\"\"\"\n8,20,2,B,3,1706776200,6\" tall\n",
            "user_id:token\titem_id:token\trating:float\ttimestamp:float\n1\t10\t4.5\t1706702400\n2\t20\t3\t1706776200\n",
            "id,user_id,book_id,rating,created_at,updated_at\n7,1,10,4.5,,2024-01-31 12:00:00+00\n8,2,20,3,,2024-02-01 09:30:00+01\n",
            "Stars\tProduct ID\tCustomer\tDate\n4,5\t10\t1\t31 Jan 2024 12:00\n3\t20\t2\t1 Feb 2024 8:30\n",
            "1\t10\t4.5\t1706702400\n2\t20\t3\t1706776200\n",
            "1 10 4.5 2024-01-31 12:00:00\n2 20 3 2024-02-01 08:30:00\n",
        ],
    );
}

#[test]
fn book_crossing_and_netflix() {
    let books = "\"User-ID\";\"ISBN\";\"Book-Rating\"\n\"7\";\"034X\\\"\";\"0\"\n\"8\";\"a\\\";b\";\"10\"\n\"9\";\"c\\\";\"1\"\n";
    assert_eq!(rows(books, ""), ["7|034X\"|0", "8|a\";b|10", "9|c\\|1"]);
    let blocks = "1:\n88,3,2005-09-06\n99,5,2005-05-13\n2:\n88,4,2004-01-02\n";
    assert_eq!(
        rows(blocks, ""),
        [
            "88|1|3|2005-09-06T00:00:00Z",
            "99|1|5|2005-05-13T00:00:00Z",
            "88|2|4|2004-01-02T00:00:00Z"
        ]
    );
}

#[test]
fn unknown_columns_must_be_chosen() {
    let file = "s,d,studage,dept,y\n1,10,2,2,4.5\n2,20,2,6,3\n";
    asks_for("columns", file);
    assert_eq!(
        refusal(file, &options("")).question.unwrap().choices,
        ["s", "d", "studage", "dept", "y"]
    );
    for columns in ["columns=s,d,y", "columns=1,2,5", "columns=S, 2 ,Y"] {
        assert_eq!(rows(file, columns), UNTIMED);
        assert_eq!(rows(format!("Lectures, 2024\n{file}"), columns), UNTIMED);
    }
    assert_eq!(rows("x,4.5,10,1\ny,3,20,2\n", "columns=4,3,2"), UNTIMED);
    for (columns, words) in [
        ("s,d,z", "no column \"z\""),
        ("1,2,6", "no column \"6\""),
        ("s,s,y", "twice"),
        ("s,d", "rating"),
    ] {
        let error = refusal(file, &options(&format!("columns={columns}")));
        assert!(error.message.contains(words), "{error}");
    }
}

#[test]
fn doubtful_layouts_are_not_guessed() {
    for file in [
        "user,book_id,movie_id,rating\n1,10,11,4\n",
        "user,item,timestamp\n1,10,1706702400\n",
        "user,item,2024\n1,10,4\n",
        "0,1,10,4.5\n1,2,20,3\n",
        "1,10,4,5\n2,20,3,0\n",
        "1,10,1706702400\n2,20,1706776200\n",
        "user,101,102,103\n1,4,5,3\n2,1,2,5\n",
        "1,10\n2,20\n",
    ] {
        asks_for("columns", file);
    }
    let numbered = "0,1,2\n1,10,4.5\n2,20,3\n";
    asks_for("header", numbered);
    assert_eq!(rows(numbered, "header=true&columns=1,2,3"), UNTIMED);
    assert_eq!(rows(numbered, "header=false").len(), 3);
}

#[test]
fn bad_rows_are_reported_with_their_lines() {
    is_bad("user,item,rating\n1,10,4,5\n", 2, "this row has 4");
    is_bad(
        "user,item,rating,time\n1,4.5,1706702400\n",
        2,
        "this row has 3",
    );
    is_bad(
        "user,item,rating\n1,10,4\nTotal,,4\n",
        3,
        "item id is empty",
    );
    is_bad("1,10,five\n2,20,3\n", 1, "\"five\" is not a number");
    is_bad("1,10\n2,20,3\n3,30,3\n", 1, "this row has 2");
    is_bad(
        "user,item,rating,text\r\n1,10,4,\"a\r\nb\"\r\n\r\n2,20,NaN,c\r\n",
        5,
        "rating is missing",
    );
    is_bad(
        "user,item,rating\n1,\"10,4\n2,\"20,3\n",
        2,
        "a quote opens here",
    );
    is_bad("user,item,rating\n1,10,1e10\n", 2, "1e9");
}

#[test]
fn a_cut_off_file_is_noticed() {
    let start = "user,item,rating,timestamp\n1,10,4.5,1706702400\n";
    for end in [
        "2",
        "2,20",
        "2,20,3",
        "2,20,3,1706",
        "2,20,3,170677620",
        "2,\"2",
    ] {
        is_bad(format!("{start}{end}"), 3, "cut off");
    }
    assert_eq!(rows(format!("{start}2,20,3,1706776200"), ""), TIMED);
}

#[test]
fn skipping_keeps_the_good_rows_and_nothing_of_the_bad() {
    let imported = read(
        "user,item,rating\n1,10,4.5\n7,70,x\n8,,1\n2,20,3\n",
        "on_error=skip",
    );
    assert_eq!(lines(&imported.data), UNTIMED);
    assert_eq!(
        (
            imported.skipped,
            imported.errors[0].line,
            imported.errors[1].line
        ),
        (2, 3, 4)
    );
    assert_eq!(
        (imported.data.users.len(), imported.data.items.len()),
        (2, 2)
    );
}

#[test]
fn the_reply_says_how_the_file_was_read() {
    let format = read(
        gzip("Title\nuserId;movieId;stars;note;date\n1;10;4,5;x;31.01.2024\n"),
        "",
    )
    .format;
    let expected = serde_json::json!({
        "kind": "csv", "gzip": true, "encoding": "UTF-8", "delimiter": "semicolon", "header": true,
        "columns": {"user": "userId", "item": "movieId", "rating": "stars", "timestamp": "date"},
        "decimal": "comma", "dates": "day_first",
        "values": {"min": 4.5, "max": 4.5, "commonest": [{"value": 4.5, "count": 1}]},
        "notes": ["Columns not read: \"note\".", "Lines above the table were not read, starting with \"Title\"."],
        "preview": [{"user": "1", "item": "10", "rating": "4.5", "timestamp": "2024-01-31T00:00:00Z"}],
    });
    assert_eq!(serde_json::to_value(format).unwrap(), expected);
}

#[test]
fn mustard_where_a_tar_archive_has_its_signature_is_no_archive() {
    let file = format!("user,item,rating\n{},mustard,4\n", "u".repeat(238));
    assert_eq!(&file[257..262], "ustar");
    assert_eq!(rows(file, "").len(), 1);
}
