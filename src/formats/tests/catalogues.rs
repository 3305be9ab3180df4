use super::*;

#[track_caller]
fn fault(file: &str) -> String {
    read_items(file.as_bytes(), &options(""))
        .unwrap_err()
        .message
}

#[test]
fn one_catalogue_in_many_forms() {
    for file in [
        "movieId,title,genres\r\n1,\"Heist, The (1995)\",Crime|Film Noir\r\n2,Up,\r\n",
        "Catalogue\n\nName;Price;Category;SKU\nHeist, The (1995);9,50;Crime | Film Noir|Crime;1\nUp;3;;2\n",
        "1::Heist, The (1995)::Crime|Film Noir\n2::Up::\n",
        "1,\"Heist, The (1995)\",Crime|Film Noir\n2,Up,\n",
        "id,tags,title\n1,\"['Crime', 'Film Noir']\",Heist, The (1995)\n2,[],Up\n",
        "id\ttitle\ttags\n1\tHeist, The (1995)\t{Crime,\"Film Noir\"}\n2\tUp\t\\N\n",
        r#"[{"item":1,"title":"Heist, The (1995)","tags":["Crime","Film Noir"]},{"item":"2","title":"Up","tags":null}]"#,
        r#"{"genres":[{"id":8,"name":"Crime"},{"name":"Film Noir"}],"id":1,"title":"Heist, The (1995)"}
           {"id":2,"title":"Up"}"#,
        "INSERT INTO films (id, title, genres) VALUES (1, 'Heist, The (1995)', 'Crime|Film Noir'), (2, 'Up', NULL);",
    ] {
        assert_eq!(
            items(file, ""),
            ["1 <Heist, The (1995)> Crime+Film Noir", "2 <Up> "],
            "{file}"
        );
    }
}

#[test]
fn titles_keep_their_quotes_and_colons() {
    let file = "007::\"Cats\" Live::Music\n2::A::B: C::Drama\n3::Ends with:::War\n4::::War\n5::\"Open::War\n";
    let expected = [
        "007 <\"Cats\" Live> Music",
        "2 <A::B: C> Drama",
        "3 <Ends with:> War",
        "4 <none> War",
        "5 <\"Open> War",
    ];
    assert_eq!(items(file, ""), expected);
    assert_eq!(
        items(
            "id,title\n1,\"6\"\" of\nsnow\"\n2,\"Cats\" Live\n3,NA\n",
            ""
        ),
        ["1 <6\" of\nsnow> ", "2 <\"Cats\" Live> ", "3 <NA> "]
    );
}

#[test]
fn availability() {
    let file = "item,title,available\n1,A,TRUE\n2,B,no\n3,C,0\n4,D,\n";
    assert_eq!(
        items(file, ""),
        ["1 <A> ", "2 <B>  hidden", "3 <C>  hidden", "4 <D> "]
    );
    assert_eq!(
        items(r#"{"item":1,"available":false}"#, ""),
        ["1 <none>  hidden"]
    );
    assert_eq!(
        items(
            "item,available\n1,12\n2,0\n3,-3\n4,\"1,200\"\n5,0.00\n6,100+\n",
            ""
        ),
        [
            "1 <none> ",
            "2 <none>  hidden",
            "3 <none>  hidden",
            "4 <none> ",
            "5 <none>  hidden",
            "6 <none> "
        ]
    );
    assert!(fault("item,available\n1,soon\n").contains("line 2: available is \"soon\""));
}

#[test]
fn columns_and_separators_can_be_chosen() {
    assert_eq!(
        items("1,Up,a;b\n2,Heat,c;d\n", "tag_separator=;"),
        ["1 <Up> a+b", "2 <Heat> c+d"]
    );
    let netflix = "1,2003,Dinosaur Planet\n2,2004,Up, Up and Away\n3,1997,Character\n";
    assert!(fault(netflix).contains("columns=ITEM,TITLE"));
    assert_eq!(items(netflix, "columns=1,3")[1], "2 <Up, Up and Away> ");
    assert_eq!(
        items("k;kinds\n1;a, b\n", "columns=k,-,kinds&tag_separator=,"),
        ["1 <none> a+b"]
    );
    assert_eq!(
        items(
            "1|Toy Story (1995)|01-Jan-1995||0|1\n2|Heat (1995)|01-Jan-1995||1|0\n",
            ""
        )[1],
        "2 <Heat (1995)> "
    );
}

#[test]
fn what_is_no_catalogue() {
    assert!(fault("userId,movieId,rating\n1,10,4\n").contains("columns="));
    assert!(fault("1::10::4::1706702400\n2::20::3::1706702400\n").contains("columns="));
    assert!(fault("nr,bezeichnung\n1,Tisch\n").contains("columns="));
    assert!(fault("oak,Oak table\nelm,Elm chair\n").contains("header="));
    assert!(fault("id,title,tags\n1,Heist, The,Crime\n").contains("this row has 4"));
}

#[test]
fn titles_and_tags_have_limits() {
    let tags = |count: usize| {
        (0..count)
            .map(|tag| tag.to_string())
            .collect::<Vec<_>>()
            .join("|")
    };
    let file = |title: &str, tags: &str| format!("id,title,tags\n1,{title},{tags}\n");
    assert_eq!(items(file(&"x".repeat(1024), &tags(100)), "").len(), 1);
    assert!(fault(&file(&"x".repeat(1025), "")).contains("1025 bytes; the limit is 1024"));
    assert!(fault(&file("x", &tags(101))).contains("101 tags; the limit is 100"));
    assert!(fault(&file("x", &"é".repeat(129))).contains("258 bytes; the limit is 256"));
    assert!(fault(&file("x\0", "")).contains("U+0000"));
}

#[test]
fn a_header_is_never_an_item() {
    for file in [
        "artikel,naam,groep1\nK1,Kop,Keuken\nK2,Pan,Keuken\n",
        "ean13,naam\n8712345678906,Kop\n8712345678913,Pan\n",
        "V1,V2,V3\nK1,Kop,Keuken\nK2,Pan,Keuken\n",
        "kode,naam,prijs 2024\nkop,Kop,vier\npan,Pan,acht\n",
    ] {
        let error = read_items(file.as_bytes(), &options("")).unwrap_err();
        assert_eq!(error.question.unwrap().option, "header", "{file}");
        assert_eq!(items(file, "header=true&columns=1,2").len(), 2);
    }
    for file in [
        "K1,Kop\nK20,Pan\n",
        "034545104X,Emma\n0155061224,Dune\n",
        "up,Up (2009)\nheat,Heat (1995)\n",
    ] {
        assert_eq!(items(file, "").len(), 2, "{file}");
    }
}

#[test]
fn a_column_named_in_the_plural_holds_lists() {
    let file = "{\"business_id\":\"a\",\"name\":\"Inn\",\"categories\":\"Bars, Food\"}\n";
    assert_eq!(items(file, ""), ["a <Inn> Bars+Food"]);
    assert!(says(
        &read_items(file.as_bytes(), &options("")).unwrap().format,
        "split at commas"
    ));
    assert_eq!(items(file, "tag_separator=|"), ["a <Inn> Bars, Food"]);
    assert_eq!(
        items("id,tags\n1,Bars;Fish & Chips\n", ""),
        ["1 <none> Bars+Fish & Chips"]
    );
    assert_eq!(
        items("id,category\n1,\"Hats, Caps\"\n", ""),
        ["1 <none> Hats, Caps"]
    );
    assert_eq!(
        items("id,tags\n1,\"Hats, Caps\"\n2,a|b\n", "")[0],
        "1 <none> Hats, Caps"
    );
}

#[test]
fn pythons_spellings_are_read() {
    let first = r#"{'sku': 'a', 'title': u'6" Caf\xe9 ]', 'price': nan, 'categories': [['Home', "Kid's"]]}"#;
    let second = "{'sku': 'b', 'title': None, 'available': False}";
    for file in [
        format!("{first}\n{second}\n"),
        format!("[{first}, {second}]"),
    ] {
        assert_eq!(
            items(file, ""),
            ["a <6\" Café ]> Home+Kid's", "b <none>  hidden"]
        );
    }
    let late = "{\"user\":1,\"item\":1,\"rating\":1}\n".repeat(100)
        + "{\"user\":\"NaN\",\"item\":1,\"rating\":4,\"price\":NaN}\n";
    assert_eq!(rows(late, "")[100], "NaN|1|4");
}

#[test]
fn a_row_of_totals_is_no_item() {
    let file = "sku,title,price\nTotal,Toothpaste,2\nTOTAL,,2\n";
    assert_eq!(items(file, ""), ["Total <Toothpaste> "]);
}
