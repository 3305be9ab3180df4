//! Moving the marks that tell which items are new to the catalogue.

use crate::data::Dataset;
use crate::model::{CatalogueMark, CatalogueMarks, Ranker};

/// An item counts as new for between one and two times this long.
const MARK_INTERVAL_SECONDS: u32 = 7 * 86_400;

/// At a first training no item is new. After that, both marks move on once the newer one is old enough.
pub fn advance(dataset: &Dataset, served: Option<&Ranker>) -> CatalogueMarks {
    let present = CatalogueMark {
        item_key_end: dataset.item_key_end(),
        time: dataset.now(),
    };
    match served.map(|served| served.catalogue_marks) {
        None => CatalogueMarks {
            older: present,
            newer: present,
        },
        Some(marks) if present.time.abs_diff(marks.newer.time) >= MARK_INTERVAL_SECONDS => {
            CatalogueMarks {
                older: marks.newer,
                newer: present,
            }
        }
        Some(marks) => marks,
    }
}
