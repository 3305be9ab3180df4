//! Notices that the process has hung, as when it was paused or starved of memory.
//!
//! Requests wait in the kernel meanwhile, and look new when it wakes, though their senders may have given up long ago.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::tasks::spawn_vital;

const BEAT: Duration = Duration::from_millis(100);
/// Longer than this between two beats is a hang.
const LONGEST_GAP: Duration = Duration::from_secs(1);
/// After this many beats on time, all that waited in the kernel has been read.
const BEATS_TO_RECOVER: u32 = 20;

pub struct HangWatch(Mutex<Pulse>);

impl HangWatch {
    pub fn start() -> Arc<HangWatch> {
        let watch = Arc::new(HangWatch(Mutex::new(Pulse::at(Instant::now()))));
        let beating = watch.clone();
        spawn_vital("hang watch", async move {
            loop {
                tokio::time::sleep(BEAT).await;
                beating.0.lock().beat(Instant::now());
            }
        });
        watch
    }

    /// The earliest that a request which has just been read may have arrived.
    pub fn earliest_arrival(&self) -> Instant {
        self.0.lock().earliest_arrival(Instant::now())
    }
}

struct Pulse {
    last_beat: Instant,
    hang: Option<Hang>,
}

struct Hang {
    began: Instant,
    beats_since: u32,
}

impl Pulse {
    fn at(last_beat: Instant) -> Pulse {
        Pulse {
            last_beat,
            hang: None,
        }
    }

    fn beat(&mut self, now: Instant) {
        if now - self.last_beat > LONGEST_GAP {
            self.hang = Some(Hang {
                began: self.earliest_arrival(now),
                beats_since: 0,
            });
        } else if let Some(hang) = &mut self.hang {
            hang.beats_since += 1;
        }
        self.hang
            .take_if(|hang| hang.beats_since >= BEATS_TO_RECOVER);
        self.last_beat = now;
    }

    fn earliest_arrival(&self, now: Instant) -> Instant {
        match &self.hang {
            Some(hang) => hang.began,
            // A request may be read before the first beat after a hang.
            None if now - self.last_beat > LONGEST_GAP => self.last_beat,
            None => now,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the time of the last.
    fn beat(pulse: &mut Pulse, times: u32) -> Instant {
        for _ in 0..times {
            pulse.beat(pulse.last_beat + BEAT);
        }
        pulse.last_beat
    }

    #[test]
    fn requests_date_from_the_start_of_a_hang_until_the_process_has_recovered() {
        let mut pulse = Pulse::at(Instant::now());
        let paused = beat(&mut pulse, 5);
        assert_eq!(pulse.earliest_arrival(paused + BEAT), paused + BEAT);

        let woken = paused + 12 * LONGEST_GAP;
        assert_eq!(pulse.earliest_arrival(woken), paused);
        pulse.beat(woken);
        let paused_again = beat(&mut pulse, 3);
        pulse.beat(paused_again + 3 * LONGEST_GAP);
        let now = beat(&mut pulse, BEATS_TO_RECOVER - 1);
        assert_eq!(pulse.earliest_arrival(now), paused);

        let now = beat(&mut pulse, 1);
        assert_eq!(pulse.earliest_arrival(now), now);
    }
}
