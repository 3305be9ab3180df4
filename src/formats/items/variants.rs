//! What a shop's variants say about their product.
//!
//! A product costs what its cheapest variant does, and has the stock of all of them.

use std::collections::{BTreeMap, HashSet};

use foldhash::HashMap;

use super::entry::Entry;
use crate::data::{Details, Properties, Value, is_within};
use crate::formats::schema::{CURRENCY, PRICE, PropertyKind, STOCK};

/// A row that is no item, but a variation of the product that it names.
pub struct Variation {
    pub parent: String,
    /// Its aliases are its own id and its SKU.
    pub details: Details,
}

/// Says that an item is a variant of another. Either is named by its id or its SKU.
pub struct Link {
    pub variant: String,
    pub product: String,
}

/// What a variant that has no stock in the file means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Uncounted {
    /// The shop does not count it, so the product can never be said to be sold out.
    IsUnlimited,
    /// The row is about something else.
    IsUnknown,
}

/// Makes one entry of the rows of a product's variants and pictures.
pub fn join_rows(product: &mut Entry, others: Vec<Entry>, uncounted: Uncounted) {
    let first = product.details.clone();
    let rows = || {
        [&first]
            .into_iter()
            .chain(others.iter().map(|row| &row.details))
    };
    let is_variant = |row: &&Details| {
        price(row).is_some() || stocks(row).next().is_some() || !row.aliases.is_empty()
    };
    let variants: Vec<&Details> = rows().filter(is_variant).collect();
    let mut offer = Properties::default();
    take_offer(&mut offer, &variants, uncounted);
    let lists = joined_lists(rows());
    for row in others {
        let own = &mut product.details;
        if row.states_availability {
            own.available = row.details.available || (product.states_availability && own.available);
            product.states_availability = true;
        }
        if own.title.is_none() {
            own.title.clone_from(&row.details.title);
        }
        if own.tags.is_empty() {
            own.tags.clone_from(&row.details.tags);
        }
        product.fill_from(row.details);
    }
    let properties = &mut product.details.properties;
    properties.remove(STOCK);
    if offer.get(PRICE).is_some() {
        remove_money(properties);
    }
    for (name, value) in offer.into_iter().chain(lists) {
        properties.set(name, value);
    }
}

/// Adds the variations to their products, and returns how many have none in the file.
pub fn attach_variations(entries: &mut [(String, Entry)], variations: Vec<Variation>) -> u64 {
    if variations.is_empty() {
        return 0;
    }
    let places = places_by_name(entries);
    let mut by_product: BTreeMap<usize, Vec<Details>> = BTreeMap::new();
    let mut orphans = 0;
    for Variation { parent, details } in variations {
        match places.get(parent.as_str()) {
            Some(&place) => by_product.entry(place).or_default().push(details),
            None => orphans += 1,
        }
    }
    for (place, variants) in by_product {
        let product = &mut entries[place].1.details;
        let has_any = variants.iter().any(|variant| variant.available);
        let on_offer = variants.iter().filter(|it| it.available || !has_any);
        let on_offer: Vec<&Details> = on_offer.collect();
        take_offer(&mut product.properties, &on_offer, Uncounted::IsUnlimited);
        let aliases = variants.into_iter().flat_map(|variant| variant.aliases);
        product.aliases.extend(aliases);
    }
    orphans
}

/// Puts the variants that are items themselves into the group of their product.
pub fn group_variants(entries: &mut [(String, Entry)], links: &[Link]) {
    if links.is_empty() {
        return;
    }
    let places = places_by_name(entries);
    let mut products: BTreeMap<usize, usize> = BTreeMap::new();
    for link in links {
        let place = |name: &String| places.get(name.as_str()).copied();
        if let (Some(variant), Some(product)) = (place(&link.variant), place(&link.product)) {
            products.entry(variant).or_insert(product);
        }
    }
    let mut by_product: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (variant, product) in products {
        by_product.entry(product).or_default().push(variant);
    }
    for (product, variants) in by_product {
        let mut properties = entries[product].1.details.properties.clone();
        let details: Vec<&Details> = variants.iter().map(|&at| &entries[at].1.details).collect();
        take_offer(&mut properties, &details, Uncounted::IsUnlimited);
        entries[product].1.details.properties = properties;
        for variant in variants {
            entries[variant].1.details.group = Some(entries[product].0.clone());
        }
    }
}

/// The place of each id and alias. An id wins, as it does in the catalogue.
fn places_by_name(entries: &[(String, Entry)]) -> HashMap<&str, usize> {
    let mut places = HashMap::default();
    for (place, (id, entry)) in entries.iter().enumerate() {
        for alias in &entry.details.aliases {
            places.entry(alias.as_str()).or_insert(place);
        }
        places.insert(id.as_str(), place);
    }
    places
}

/// Gives a product the prices of its cheapest variant, and each stock that its variants add up to.
fn take_offer(product: &mut Properties, variants: &[&Details], uncounted: Uncounted) {
    let priced = variants.iter().filter_map(|it| Some((price(it)?, it)));
    if let Some((_, cheapest)) = priced.min_by(|a, b| a.0.total_cmp(&b.0)) {
        remove_money(product);
        for (name, value) in cheapest.properties.iter() {
            if is_money(name) {
                product.set(name.into(), value.clone());
            }
        }
    }
    let mut sums: BTreeMap<&str, (f64, usize)> = BTreeMap::new();
    for (name, stock) in variants.iter().flat_map(|variant| stocks(variant)) {
        let (sum, counted) = sums.entry(name).or_default();
        // One size that is oversold takes nothing from the others.
        *sum = (*sum + stock.max(0.0)).min(f64::MAX);
        *counted += 1;
    }
    for (name, (sum, counted)) in sums {
        if counted == variants.len() || uncounted == Uncounted::IsUnknown {
            product.set(name.into(), Value::Number(sum));
        }
    }
}

fn is_money(name: &str) -> bool {
    name == CURRENCY || PropertyKind::of(name) == PropertyKind::Money
}

fn remove_money(properties: &mut Properties) {
    let all = std::mem::take(properties).into_iter();
    let is_kept = |name: &str| name == CURRENCY || !is_money(name);
    *properties = all.filter(|(name, _)| is_kept(name)).collect();
}

fn price(details: &Details) -> Option<f64> {
    match details.properties.get(PRICE)? {
        Value::Number(price) => Some(*price),
        _ => None,
    }
}

/// `stock`, or each count under it.
fn stocks(details: &Details) -> impl Iterator<Item = (&str, f64)> {
    let properties = details.properties.iter();
    properties.filter_map(|(name, value)| match value {
        Value::Number(stock) if is_within(name, STOCK) => Some((name, *stock)),
        _ => None,
    })
}

/// Each list that any of the rows has, with the texts of all of them, such as all the sizes.
fn joined_lists<'a>(rows: impl Iterator<Item = &'a Details>) -> Vec<(String, Value)> {
    let mut lists: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    let mut seen = HashSet::new();
    for (name, value) in rows.flat_map(|row| row.properties.iter()) {
        if let Value::List(texts) = value {
            let fresh = texts.iter().filter(|&text| seen.insert((name, text)));
            lists.entry(name).or_default().extend(fresh.cloned());
        }
    }
    let named = |(name, texts): (&str, _)| (name.to_owned(), Value::List(texts));
    lists.into_iter().map(named).collect()
}
