//! A first guess at the clock offset. Two rigidly joined bodies turn by the same angle between two moments, whatever
//! their frames and conventions.

use super::{FEWEST_POSES, angle};
use crate::formats::poses::Track;
use crate::geometry::rank::median;

/// The time over which a turn is measured: long enough to rise above the noise.
const BASELINE: f64 = 0.5;
const TURNS: usize = 300;
/// The spacing of the offsets tried, unless that would take more than `MOST_OFFSETS` to either side.
const SPACING: f64 = 0.02;
const MOST_OFFSETS: f64 = 5000.0;
const MOST_CANDIDATES: usize = 4;

pub fn check_overlap(hand: &Track, camera: &Track, search: Search) -> Result<(), String> {
    let apart = (hand.start() - camera.end() - search.centre).max(camera.start() + search.centre - hand.end());
    if apart < search.reach {
        return Ok(());
    }
    Err(format!(
        "the logs do not overlap in time: the hand's runs from {:.3} to {:.3} s, and the camera's from {:.3} to \
         {:.3} s; record both during the same motion or, if only their clocks differ, give --time-offset={:.3}",
        hand.start(),
        hand.end(),
        camera.start(),
        camera.end(),
        hand.start() - camera.start()
    ))
}

/// Whether the logs are poses taken one at a time under shared stamps, between which nothing is known.
pub fn are_stations(hand: &Track, camera: &Track) -> bool {
    let steps = hand.poses.windows(2).map(|pair| angle(&pair[0], &pair[1]));
    let shared = camera.times.iter().filter(|time| hand.times.binary_search_by(|other| other.total_cmp(time)).is_ok());
    (hand.period >= BASELINE || median(steps) > 0.2) && shared.count() * 10 >= camera.times.len() * 9
}

/// The offsets at which the turns match best, nearest the centre of the search first.
pub fn candidates(hand: &Track, camera: &Track, search: Search) -> Vec<f64> {
    let slack = |time: f64| camera.times.partition_point(|stamp| *stamp + search.centre < time);
    let (first, last) = (slack(hand.start() - search.reach), slack(hand.end() + search.reach));
    let turn = |from: usize| {
        let to = camera.times.partition_point(|time| *time < camera.times[from] + BASELINE);
        Some((camera.times[from], *camera.times.get(to)?, angle(&camera.poses[from], &camera.poses[to])))
    };
    let turns: Vec<_> = (first..last).step_by((last - first) / TURNS + 1).filter_map(turn).collect();
    // Each mismatch is a share of the turns, so that an outlier counts for no more than one.
    let floor = median(turns.iter().map(|turn| turn.2)) + 1e-6;
    let mismatch = |offset: f64| {
        let each = turns.iter().filter_map(|(from, to, seen)| {
            let made = angle(&hand.at(from + offset)?, &hand.at(to + offset)?);
            Some((made - seen).abs() / (made + seen + floor))
        });
        let (count, sum) = each.fold((0_usize, 0.0), |(count, sum), share| (count + 1, sum + share));
        (offset, count, sum / count as f64)
    };
    let spacing = SPACING.max(search.reach / MOST_OFFSETS);
    let steps = (search.reach / spacing).ceil() as i32;
    let mut tried: Vec<_> = (-steps..=steps).map(|step| mismatch(search.centre + f64::from(step) * spacing)).collect();
    let fullest = tried.iter().map(|tried| tried.1).max().unwrap_or_default();
    tried.retain(|tried| tried.1 >= (fullest / 2).max(FEWEST_POSES - 1));
    let is_dip = |index: &usize| {
        tried[index.saturating_sub(5)..tried.len().min(index + 6)].iter().all(|near| near.2 >= tried[*index].2)
    };
    let mut dips: Vec<_> = (0..tried.len()).filter(is_dip).map(|index| tried[index]).collect();
    let least = dips.iter().map(|dip| dip.2).fold(f64::INFINITY, f64::min);
    dips.retain(|dip| dip.2 <= 1.3 * least + 0.01);
    dips.sort_by(|a, b| a.2.total_cmp(&b.2));
    // Where the speed of turning is steady, every offset matches, and the centre is as good a guess as any.
    let mut offsets: Vec<_> = dips.iter().take(MOST_CANDIDATES).map(|dip| dip.0).collect();
    if dips.len() != 1 {
        offsets.push(search.centre);
    }
    offsets.sort_by(|a, b| (a - search.centre).abs().total_cmp(&(b - search.centre).abs()));
    offsets
}

/// Where the clock offset is looked for.
#[derive(Clone, Copy)]
pub struct Search {
    /// The middle of the range, in seconds.
    pub centre: f64,
    /// How far to either side. Zero holds the offset at the centre.
    pub reach: f64,
}

impl Default for Search {
    fn default() -> Self {
        Self { centre: 0.0, reach: 5.0 }
    }
}
