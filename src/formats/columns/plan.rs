//! The outcome of choosing: where each cell of a row comes from.

#[derive(Debug, Clone, Default)]
pub struct Columns {
    /// For each field of the schema, the position of its column.
    pub fields: [Option<usize>; 4],
    pub sides: Vec<(Side, usize)>,
    pub origin: Origin,
    /// Whether a cell of tags with no `|` is a list between commas or semicolons.
    pub has_tag_lists: bool,
    /// What the reply says about this choice.
    pub notes: Vec<String>,
}

impl Columns {
    pub fn at(fields: [Option<usize>; 4]) -> Columns {
        Columns {
            fields,
            ..Columns::default()
        }
    }

    pub fn reads(&self, column: usize) -> bool {
        self.fields.contains(&Some(column)) || self.sides.iter().any(|&(_, at)| at == column)
    }

    pub(super) fn add(&mut self, side: Side, column: Option<usize>) {
        if let Some(column) = column {
            self.sides.push((side, column));
        }
    }
}

/// A column that is no field, but changes how the fields are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// Stands in for an empty user id.
    OtherUser,
    /// The same, and for the id 0, which shops give to every guest.
    GuestAddress,
    /// Whether the shop shows a review, and which one it answers.
    Approved,
    ReplyTo,
    /// The time of day, beside a column of dates.
    Clock,
    Order,
    Quantity,
    OrderStatus,
    CancelledAt,
    /// The product's name, beside its SKU.
    ItemName,
    /// A further product of an order that has one row.
    NextItem,
    MoreTags,
    /// Whether the shop shows the product at all.
    Published,
    /// The handle of a variant's product, whose first row has the title and the tags.
    Product,
    /// Whether the row is a product or a variation of one.
    ProductKind,
}

/// The kind of program that wrote a file, where its habits matter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Origin {
    #[default]
    Unknown,
    /// Web analytics, most of whose events are about no item.
    Tracker,
    Gorse,
    Orders,
    /// Orders whose products are packed into cells such as `name:Mug|product_id:7`.
    PackedOrders,
    ShopReviews,
    Goodreads,
}

impl Origin {
    pub fn is_orders(self) -> bool {
        matches!(self, Origin::Orders | Origin::PackedOrders)
    }
}
