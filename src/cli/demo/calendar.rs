//! When the demo's visits take place.

use super::cast::DAY;
use crate::data::{Day, Second, Timestamp};

const DAYS: Second = 30;
const MINUTE: Second = 60;
/// How busy the shop is on each day of the week, from Monday.
const TRAFFIC: [u32; 7] = [8, 8, 9, 9, 12, 14, 13];
/// The first of January 1970 was a Thursday.
const FIRST_WEEKDAY: i32 = 3;

/// When each of so many visits starts, in the thirty days before `end`. They lie closer together on busy days.
pub fn visit_times(visits: usize, end: Second) -> Vec<Second> {
    let minutes = (end - DAYS * DAY..end).step_by(MINUTE as usize);
    let total: usize = minutes.clone().map(traffic_at).sum();
    let mut times = Vec::new();
    let mut so_far = 0;
    for minute in minutes {
        if so_far * visits >= times.len() * total {
            times.push(minute);
        }
        so_far += traffic_at(minute);
    }
    times
}

fn traffic_at(time: Second) -> usize {
    let day = Day::of(Timestamp::from_second(time));
    TRAFFIC[(day.0 + FIRST_WEEKDAY) as usize % TRAFFIC.len()] as usize
}
