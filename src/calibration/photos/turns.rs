//! Which way up a chessboard is in each photo. Between two photos the camera turns by the same angle as the hand,
//! whatever its mounting, and a board that is numbered from its other end spoils that.

use crate::calibration::angle;
use crate::geometry::Pose;
use crate::geometry::rank::median;

/// So many photos are each tried as the one that the others are settled by.
const MOST_ANCHORS: usize = 12;

/// For each photo, which of its poses agrees with the motion. Most keep their first.
///
/// Each has the hand's pose, and the `target_from_camera` of each way to number its corners.
pub fn settle(photos: &[(Pose, Vec<Pose>)]) -> Vec<usize> {
    let mismatch = |(a, turn_a): (usize, usize), (b, turn_b): (usize, usize)| {
        (angle(&photos[a].0, &photos[b].0) - angle(&photos[a].1[turn_a], &photos[b].1[turn_b])).abs()
    };
    let best = |photo: usize, cost: &dyn Fn((usize, usize)) -> f64| {
        (0..photos[photo].1.len()).min_by(|a, b| cost((photo, *a)).total_cmp(&cost((photo, *b)))).unwrap_or(0)
    };
    let some = || (0..photos.len()).step_by(photos.len().div_ceil(MOST_ANCHORS).max(1));
    let against = |turns: &[usize], one| some().map(|other| mismatch(one, (other, turns[other]))).sum::<f64>();
    // A hand that has turned by a right angle around the board's normal leaves it open, so the others then vote.
    let settled_by = |anchor: usize| {
        let mut turns: Vec<_> = (0..photos.len()).map(|photo| best(photo, &|one| mismatch(one, (anchor, 0)))).collect();
        for photo in (0..3).flat_map(|_| 0..photos.len()) {
            turns[photo] = best(photo, &|one| against(&turns, one));
        }
        let total = median((0..photos.len()).map(|photo| against(&turns, (photo, turns[photo]))));
        (turns.iter().filter(|turn| **turn > 0).count(), total, turns)
    };
    let tries: Vec<_> = some().map(settled_by).collect();
    let least = tries.iter().map(|(_, total, _)| *total).fold(f64::INFINITY, f64::min);
    let equals = tries.into_iter().filter(|(_, total, _)| *total <= 1.05 * least + 1e-9);
    equals.min_by_key(|(turned, ..)| *turned).map_or_else(|| vec![0; photos.len()], |(.., turns)| turns)
}
