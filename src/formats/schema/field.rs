//! The things that a column can hold.

/// What a column holds.
///
/// To add a field, add its variant here, and read it with `row.cell(field)`. Its column is found by the names in a
/// schema (`schemas.toml`), or by a rule of a known export (`known/exports.toml`). No reader has to change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Field {
    User,
    Item,
    Rating,
    Type,
    Time,
    Title,
    Tags,
    Available,
    /// Stands in for an empty user id.
    OtherUser,
    /// Stands in for an empty user id, and also for the id 0, which some shops give to every guest.
    GuestAddress,
    /// The time of day, beside a column of dates.
    TimeOfDay,
    /// The state of an order or a review, in the export's own words.
    Status,
    /// The review that a comment answers.
    ReplyTo,
    OrderNumber,
    Quantity,
    CancelledAt,
    /// The value of an event in a log.
    Value,
    /// The list in which the user met the item. A cell that is no list's id is passed over.
    List,
    /// What a whole line of an order cost.
    LineTotal,
    /// The totals that go with [`Field::MoreItems`], in the same order.
    MoreLineTotals,
    /// A total that may be the line's or the whole order's.
    Total,
    UnitPrice,
    /// How many units the price was paid for. Unlike the quantity, it has no say in the type.
    Units,
    /// What was taken off the whole line.
    Discount,
    /// The product's name, beside its SKU.
    ItemName,
    /// The further products of an order that has one row, in several columns.
    MoreItems,
    /// Further tags, in several columns.
    MoreTags,
    /// Whether the shop shows the product at all. Several columns may each hide it.
    Published,
    /// The handle of a variant's product, whose first row has the title and the tags.
    Product,
    /// Whether the row is a product or a variation of one.
    ProductKind,
    Group,
    /// A list of the item's other ids.
    Aliases,
    /// One other id of the item. Several columns may each have one.
    Sku,
    /// The product that the row is a variation of.
    Parent,
    /// The SKUs of a product's variants, which have rows of their own.
    Variants,
    /// Whether the shop counts the stock.
    StockTracker,
    /// The part of a shop, such as one language, for which the row has other values.
    StoreView,
    SaleStart,
    SaleEnd,
    /// The item's vector. A cell that is no list of numbers becomes a property instead.
    Vector,
    /// Any number of columns, which the plan names.
    Property,
}

impl Field {
    /// Whether it is one column that goes into an event's value.
    pub fn is_amount(self) -> bool {
        use Field::*;
        matches!(
            self,
            Value | LineTotal | Total | UnitPrice | Units | Discount
        )
    }

    /// Whether a cell that cannot be read is left out, and not a fault of its row.
    pub fn is_dispensable(self) -> bool {
        use Field::*;
        self.is_amount()
            || matches!(
                self,
                List | MoreLineTotals
                    | Group
                    | Aliases
                    | Sku
                    | Parent
                    | Variants
                    | StockTracker
                    | StoreView
                    | SaleStart
                    | SaleEnd
                    | Vector
                    | Property
            )
    }
}
