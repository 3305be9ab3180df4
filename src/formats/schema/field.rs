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
}
