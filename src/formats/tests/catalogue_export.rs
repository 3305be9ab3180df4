//! The exports of the catalogue and of users' properties read back to what they were made from.

use proptest::collection::{btree_map, btree_set, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::data::{Dataset, IdList, ItemSet, Properties, UserEdit, Value, Vector, check_id};
use crate::formats::{ExportFormat, export_catalogue, export_users, read_users};

const FORMATS: [ExportFormat; 2] = [ExportFormat::Csv, ExportFormat::Jsonl];
const AWKWARD: &[&str] = &[
    "=",
    "-",
    "@",
    "'",
    "\"",
    "\\",
    ",",
    ";",
    "|",
    " ",
    "#",
    "0",
    "5",
    ".0",
    "e+05",
    "NULL",
    "null",
    "true",
    "Total",
    "id",
    "é",
    "\u{feff}",
    "\n",
    "\r",
    "\t",
    "\u{1a}",
    "{",
    "}",
    "[",
    "]",
    "{}",
    "[\"a\"]",
    "<b>",
    "4,95 EUR",
    "03/04/2024",
];
const NAMES: &[&str] = &[
    "price",
    "currency",
    "stock",
    "stock.DE",
    "stock.de",
    "Name",
    "item",
    "available",
    "sizes",
    "zip",
    "properties",
    "price.cost",
    "a-B.camelCase",
    "größe",
    "link",
    "image_link",
    "description",
    "vector",
];

fn text() -> impl Strategy<Value = String> {
    vec(select(AWKWARD), 0..5).prop_map(|pieces| pieces.concat())
}

fn id() -> impl Strategy<Value = String> {
    let printable = text().prop_map(|text| text.replace(char::is_control, "x"));
    printable.prop_map(|id| if check_id(&id).is_ok() { id } else { id + "x" })
}

fn value() -> impl Strategy<Value = Value> {
    let numbers = prop_oneof![
        -1e3..1e3,
        select(&[0.0, 5.0, -7.0, 1.234, 1e17, 1e-300, 9e15][..])
    ];
    prop_oneof![
        numbers.prop_map(Value::Number),
        text().prop_map(Value::Text),
        any::<bool>().prop_map(Value::Boolean),
        vec(text(), 0..3).prop_map(Value::List),
    ]
}

prop_compose! {
    fn details()(
        title in option::of(text()),
        tags in btree_set(text(), 0..3),
        available in any::<bool>(),
        properties in vec((select(NAMES), value()), 0..6),
        group in option::of(id()),
        aliases in btree_set(id(), 0..3),
        numbers in option::of(vec(any::<f32>(), 3)),
    ) -> Details {
        Details {
            title,
            tags: tags.into_iter().filter(|tag| !tag.is_empty()).collect(),
            available,
            properties: properties.into_iter().map(|(name, value)| (name.into(), value)).collect(),
            group,
            aliases: aliases.into_iter().collect(),
            vector: numbers.and_then(|numbers| Vector::new(&numbers).ok()),
        }
    }
}

fn user_properties() -> impl Strategy<Value = Properties> {
    let names = [
        NAMES,
        &["user", "user_id", "id", "group", "tags", "title.de"],
    ]
    .concat();
    let named = |(name, value): (&str, Value)| (name.to_owned(), value);
    vec((select(names), value()), 1..6)
        .prop_map(move |pairs| pairs.into_iter().map(named).collect())
}

fn export(entries: &[(String, Details)], format: ExportFormat) -> String {
    let mut ids = IdList::default();
    let keys: Vec<u32> = entries.iter().map(|(id, _)| ids.intern(id)).collect();
    let mut editor = Dataset::declaring(Default::default(), &IdList::default(), &ids);
    for (key, (_, details)) in keys.into_iter().zip(entries) {
        editor.describe(key, details.clone());
    }
    let vectors = Vec::from_iter(entries.iter().map(|(_, details)| details.vector.clone()));
    let fetch_vectors = move |items: &ItemSet| {
        let with_vector = |item| (item, vectors[item as usize].clone().unwrap());
        Ok::<_, ()>(items.iter().map(with_vector).collect())
    };
    let chunks = export_catalogue(editor.finish(), format, fetch_vectors);
    String::from_utf8(chunks.flat_map(Result::unwrap).collect()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(500) })]

    #[test]
    fn an_exported_catalogue_reads_back_to_the_same_entries(entries in btree_map(id(), details(), 1..5)) {
        let entries = Vec::from_iter(entries);
        for format in FORMATS {
            let file = export(&entries, format);
            prop_assert_eq!(&catalogue(&file, &options("")).data, &entries, "{}", file);
        }
    }

    #[test]
    fn exported_users_read_back_to_the_same_properties(users in btree_map(id(), user_properties(), 1..5)) {
        let mut ids = IdList::default();
        users.keys().for_each(|id| _ = ids.intern(id));
        let mut editor = Dataset::declaring(Default::default(), &ids, &IdList::default());
        (0..).zip(users.values()).for_each(|(key, properties)| editor.set_user_properties(key, properties));
        let dataset = editor.finish();
        for format in FORMATS {
            let file = String::from_utf8(export_users(dataset.clone(), format).flatten().collect()).unwrap();
            let (ids, edits) = read_users(file.as_bytes(), &options("")).expect(&file).data;
            prop_assert!(ids.iter().eq(users.keys()), "{}", file);
            prop_assert_eq!(edits, Vec::from_iter(users.values().cloned().map(UserEdit::Replace)), "{}", file);
        }
    }
}

#[test]
fn more_properties_than_a_table_has_columns_come_back_too() {
    let entry = |item: u32| {
        let own = (0..10).map(|at| (format!("p{item}.N{at}"), Value::Number(at.into())));
        let details = Details {
            properties: own.collect(),
            ..Details::default()
        };
        (item.to_string(), details)
    };
    let entries: Vec<(String, Details)> = (0..150).map(entry).collect();
    for format in FORMATS {
        assert_eq!(
            catalogue(export(&entries, format), &options("")).data,
            entries
        );
    }
}

#[test]
fn the_csv_is_plain_where_it_can_be_and_computes_nothing() {
    let properties = [
        ("brand", Value::Text("@Acme".into())),
        ("price", Value::Number(-4.5)),
        ("size", Value::Text("5".into())),
    ];
    let details = Details {
        title: Some("=1+1".into()),
        properties: properties
            .into_iter()
            .map(|(name, value)| (name.into(), value))
            .collect(),
        ..Details::default()
    };
    assert_eq!(
        export(&[("mug".into(), details)], ExportFormat::Csv),
        "item,title,tags,available,group,aliases,properties,properties.brand,properties.price,properties.size\n\
         mug,\"'=1+1\",,true,,,,\"'@Acme\",-4.5,\"\"\"5\"\"\"\n"
    );
}
