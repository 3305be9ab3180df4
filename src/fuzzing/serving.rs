//! Requests to put to whatever was read from damaged bytes.

use crate::recommend::{List, ListRequest, PopularRequest, RankBy, Recommender, Seen, Selection};

/// Makes one kind of list. Its scores must be finite and in order, and no item may stand in it twice.
pub fn checked_list<'a>(recommender: &Recommender<'a>, choice: u8) -> Option<List<'a>> {
    let selection = Selection::top(5);
    let mut request = ListRequest {
        user: Some("1".into()),
        selection: selection.clone(),
        include_rated: true,
        explain: choice & 8 != 0,
        ..ListRequest::default()
    };
    match choice % 8 {
        0 => request.seen = Seen::Include,
        1 => request.selection.diversity = 0.5,
        2 => {
            request.ratings = vec![("2".into(), 3.0)];
            request.rank_by = RankBy::Rating;
        }
        3 => {
            request.user = None;
            request.events = vec![("1".into(), "view".into())];
        }
        4 => request.user = None,
        _ => {}
    }
    let list = match choice % 8 {
        5 => recommender.similar("1", &selection.into())?,
        6 => recommender.popular(&PopularRequest {
            list: selection.into(),
            ..PopularRequest::default()
        }),
        7 => {
            let users = recommender.similar_users("1", 5, 0);
            assert!(users.iter().all(|(_, score)| score.is_finite()));
            return None;
        }
        _ => recommender.recommend(&request),
    };
    let entries = &list.entries;
    assert!(entries.is_sorted_by(|a, b| a.score >= b.score), "{list:?}");
    for (place, entry) in entries.iter().enumerate() {
        assert!(entry.score.is_finite(), "{entry:?}");
        let mut earlier = entries[..place].iter();
        assert!(earlier.all(|other| other.item.key != entry.item.key));
        if let Some(prediction) = entry.prediction {
            assert!(
                prediction.rating.is_finite() && prediction.stddev.is_finite(),
                "{entry:?}"
            );
        }
    }
    Some(list)
}
