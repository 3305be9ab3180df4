//! Finds the columns that give an event its value.

use crate::formats::known::ColumnSearch;
use crate::formats::plan::Plan;
use crate::formats::schema::{EVENTS, Field, NESTED_LISTS, simplify};

/// Binds the best column for each of the plan's rules on amounts. The plan must have the schema's fields.
pub fn bind_amounts(plan: &mut Plan, names: &[String]) {
    let item = plan.column(Field::Item).map(|column| &names[column]);
    plan.amounts.list = item.and_then(|name| list_of(name));
    let simple: Vec<String> = names.iter().map(|name| simplify(name)).collect();
    for rule in plan.amounts.rules.clone() {
        let ColumnSearch::Best(wanted) = &rule.from else {
            continue;
        };
        let is_free = |column: usize| {
            let mut taken = EVENTS.order.iter().filter_map(|&field| plan.column(field));
            taken.all(|taken| taken != column) && list_of(&names[column]) == plan.amounts.list
        };
        let ranked = (0..names.len()).filter_map(|at| Some((wanted.rank(&simple[at])?, at)));
        let best = ranked.filter(|&(_, column)| is_free(column)).min();
        if let Some((_, column)) = best.filter(|_| !plan.has(rule.field)) {
            plan.bind_amount(rule.field, column, &names[column]);
        }
    }
    // A log may have a price on every view, and says nothing of a sale without the quantity.
    if !(plan.is_order_lines || plan.has(Field::UnitPrice) && plan.has(Field::Units)) {
        [Field::UnitPrice, Field::Units, Field::Discount]
            .into_iter()
            .for_each(|field| plan.unbind(field));
    }
    if plan.has(Field::LineTotal) || !plan.is_order_lines {
        plan.unbind(Field::Total);
    }
    if let Some(item) = item.filter(|_| plan.packed_items.is_some()) {
        plan.amounts.names = vec![(Field::LineTotal, item.clone())];
    }
}

/// Binds a key that a JSON file's first records lacked, and says whether it holds an amount.
pub fn bind_late_amount(plan: &mut Plan, column: usize, key: &str) -> bool {
    if plan.amounts.rules.is_empty() || list_of(key) != plan.amounts.list {
        return false;
    }
    let simple = simplify(key);
    let rules = plan.amounts.rules.iter();
    let rule = rules.copied().find(|rule| {
        // Whose total a column holds is judged from all its lines.
        let is_open = rule.field != Field::Total && !plan.has(rule.field);
        is_open && matches!(&rule.from, ColumnSearch::Best(names) if names.has(&simple))
    });
    rule.map(|rule| plan.bind_amount(rule.field, column, key))
        .is_some()
}

/// The list that a column such as `line_items.total` lies in.
pub fn list_of(name: &str) -> Option<&'static str> {
    let (list, _) = name.split_once('.')?;
    NESTED_LISTS.into_iter().find(|known| *known == list)
}
