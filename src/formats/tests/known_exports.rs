//! A new known export is a row of data, and needs no code.

use super::*;
use crate::formats::known::KnownExports;
use crate::formats::read_events;

const NEW_ROWS: &str = r#"
[[export]]
name = "An invented shop's orders"
kinds = ["events"]
family = "orders"
when = [{ has = ["beleg", "zustand"] }]
columns = [
  { field = "user", from = "kunde" },
  { field = "item", from = "ware" },
  { field = "order_number", from = "beleg" },
  { field = "status", from = "zustand" },
]
words = [
  { field = "status", cell.any_case = ["retoure"], means.type = "return" },
  { field = "status", cell.is = ["offen"], means.left_out = "they are unpaid" },
]

[[export]]
name = "Its products"
kinds = ["items"]
when = [{ has = ["sku", "zustand"] }]
columns = [{ field = "available", from = "lager" }, { field = "published", from = "zustand" }]
words = [
  { field = "published", cell.is = ["Entwurf"], means.available = false },
  { field = "available", cell.is = ["ja"], means.available = true },
]
"#;

fn with_new_rows() -> ReadOptions {
    let table = NEW_ROWS.to_owned() + include_str!("../known/exports.toml");
    let mut options = options("");
    options.known_exports = Box::leak(Box::new(toml::from_str::<KnownExports>(&table).unwrap()));
    options
}

#[test]
fn a_row_of_data_teaches_the_reader_a_shops_orders() {
    let file = "Beleg,Kunde,Ware,Zustand\n1,7,mug,bezahlt\n2,9,mug,Retoure\n2,,lamp,\n3,7,rug,offen\n4,7,pot,cancelled\n";
    assert!(read_events(file.as_bytes(), &options("header=true")).is_err());
    let mut options = with_new_rows();
    options.header = Some(true);
    let imported = read_events(file.as_bytes(), &options).unwrap();
    // The family supplies the rest: a later line belongs to its order, and the English words still count.
    let expected = [
        "7|mug|purchase",
        "9|mug|return",
        "9|lamp|return",
        "7|pot|cancellation",
    ];
    assert_eq!(event_lines(&imported.data), expected);
    assert!(says(&imported.format, "they are unpaid: 1"));
}

#[test]
fn a_row_of_data_teaches_the_reader_which_products_are_unavailable() {
    let file = "SKU,Name,Zustand,Lager\nmug,Mug,Online,ja\npot,Pot,Entwurf,ja\nrug,Rug,Online,0\n";
    let available = |options: ReadOptions| {
        let items = catalogue(file, &options).data;
        Vec::from_iter(items.iter().map(|(_, details)| details.available))
    };
    assert_eq!(available(options("")), [true, true, true]);
    assert_eq!(available(with_new_rows()), [true, false, false]);
}

#[test]
fn every_row_can_apply_to_some_file() {
    let rows = &options("").known_exports.rows;
    for row in rows {
        let is_family = row.family.as_ref() == Some(&row.name);
        assert!(is_family || !row.when.is_empty(), "{}", row.name);
        assert!(!row.kinds.is_empty(), "{}", row.name);
        let has_row = |family: &String| rows.iter().any(|other| other.name == *family);
        assert!(row.family.iter().all(has_row), "{}", row.name);
    }
}
