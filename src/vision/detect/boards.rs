//! The inner corners of chessboards and ChArUco boards.

use calib_targets::aruco::builtins::builtin_dictionary;
use calib_targets::charuco::{CharucoBoardSpec, CharucoDetector, CharucoParams};
use calib_targets::chessboard::{self, ChessCorner, ChessboardDetector, ChessboardParams, GrayImageView};

use super::subpixel::refine;
use super::target::Board;
use crate::vision::{Picture, Pixel};

/// Points with their numbers on the board.
pub type Corners = Vec<(usize, Pixel)>;

/// The least response of a corner, for each try. A marker's bits give weak corners, and so does a dim board.
const STRENGTHS: [f32; 5] = [33.0, 120.0, 250.0, 400.0, 600.0];
/// No board fits in a picture that is narrower.
const NARROWEST: usize = 40;
/// The corner detector looks at a ring of 5 pixels, so a picture that is wider than this is tried at half its size
/// first.
const WIDEST: usize = 2600;
/// More candidates than this are texture, and would take long to search.
const MOST_CANDIDATES: usize = 20_000;
/// The share of a chessboard's corners, and the number of a ChArUco board's, that must be found.
const CHESSBOARD_SHARE: f64 = 0.7;
const FEWEST_CHARUCO: usize = 6;

/// The corners in the order of their numbers, or why there are none.
pub fn find_board(picture: &Picture, board: &Board) -> Result<Corners, String> {
    let halves = std::iter::successors(Some(picture.halved()), |half| Some(half.halved()));
    let halves: Vec<_> = halves.take_while(|half| half.width().min(half.height()) >= NARROWEST).take(4).collect();
    let mut levels: Vec<_> = std::iter::once(picture).chain(&halves).zip([1.0, 2.0, 4.0, 8.0, 16.0]).collect();
    levels.retain(|(level, _)| level.width().min(level.height()) >= NARROWEST);
    levels.sort_by_key(|(level, _)| level.width().max(level.height()) > WIDEST);
    let (mut best, mut largest) = (Corners::new(), [0; 2]);
    for (level, scale) in levels {
        if best.len() == board.columns * board.rows {
            break;
        }
        let view = GrayImageView { width: level.width(), height: level.height(), data: level.pixels() };
        let mut candidates = chessboard::detect_corners(&view, &chessboard::default_chess_config());
        candidates.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        candidates.truncate(MOST_CANDIDATES);
        for strength in STRENGTHS {
            let found = match board.markers {
                Some(markers) => charuco(&view, &candidates, board, markers, strength),
                None => chessboard(level, &candidates, board, strength, &mut largest),
            };
            if let Some(found) = found.filter(|found| found.len() > best.len()) {
                best = found.into_iter().map(|(id, at)| (id, (at.add_scalar(0.5) * scale).add_scalar(-0.5))).collect();
            }
            if best.len() == board.columns * board.rows {
                break;
            }
        }
    }
    let [long, short] = largest;
    let is_larger = long > board.columns.max(board.rows) || short > board.columns.min(board.rows);
    match best.len() {
        0 if short < 3 => Err("no board was found".into()),
        0 if is_larger || long * short < board.columns * board.rows => Err(format!(
            "the chessboard that was found has {long}x{short} inner corners, and not {}x{}",
            board.columns, board.rows
        )),
        0 => Err("too few of the chessboard's corners were found".into()),
        _ => {
            best.sort_by_key(|(id, _)| *id);
            Ok(refined(picture, board, &best))
        }
    }
}

/// Each corner is refined within the part of its squares that holds no other edge.
fn refined(picture: &Picture, board: &Board, corners: &Corners) -> Corners {
    let clear = board.markers.map_or(0.4, |(marker, _)| (1.0 - marker / board.square) / 2.0);
    let one = |&(id, at): &(usize, Pixel)| {
        let others = corners.iter().filter(|(other, _)| *other != id);
        (id, refine(picture, at, clear * others.map(|(_, other)| (other - at).norm()).fold(f64::INFINITY, f64::min)))
    };
    corners.iter().map(one).collect()
}

fn pixel(position: &nalgebra::Point2<f32>) -> Pixel {
    position.coords.cast()
}

fn charuco(
    view: &GrayImageView,
    candidates: &[ChessCorner],
    board: &Board,
    (marker, dictionary): (f64, &str),
    strength: f32,
) -> Option<Corners> {
    let (rows, columns) = (board.rows as u32 + 1, board.columns as u32 + 1);
    let layout =
        CharucoBoardSpec::new(rows, columns, 1.0, (marker / board.square) as f32, builtin_dictionary(dictionary)?);
    let mut settings = CharucoParams::for_board(layout);
    (settings.chessboard.min_corner_strength, settings.min_marker_inliers) = (strength, 2);
    let found = CharucoDetector::new(settings).ok()?.detect_with_corners(view, candidates).ok()?;
    let corners: Corners = found.corners.iter().map(|corner| (corner.id as usize, pixel(&corner.position))).collect();
    (corners.len() >= FEWEST_CHARUCO).then_some(corners)
}

/// Notes in `largest` the sides of the largest grid that it has met, the longer first.
fn chessboard(
    picture: &Picture,
    candidates: &[ChessCorner],
    board: &Board,
    strength: f32,
    largest: &mut [usize; 2],
) -> Option<Corners> {
    let mut settings = ChessboardParams::default();
    settings.min_corner_strength = strength;
    ChessboardDetector::new(settings).ok()?.detect_all(candidates).iter().find_map(|found| {
        let grid = found.corners.iter().map(|corner| ([corner.grid.u, corner.grid.v], pixel(&corner.position)));
        let (grid, [width, height]) = trimmed(grid.collect());
        if width * height > largest[0] * largest[1] {
            *largest = [width.max(height), width.min(height)];
        }
        // A whole board is told from a part of a larger one only by its size.
        let number = |[u, v]: [usize; 2]| match [board.columns, board.rows] {
            size if size == [width, height] => Some(v * width + u),
            size if size == [height, width] => Some(u * height + height - 1 - v),
            _ => None,
        };
        let corners: Corners = grid.into_iter().map(|(place, at)| Some((number(place)?, at))).collect::<Option<_>>()?;
        (corners.len() as f64 >= CHESSBOARD_SHARE * (width * height) as f64).then(|| oriented(picture, board, corners))
    })
}

/// The grid without any outer line that is mostly empty, which is where the squares meet the board's rim; and its size.
fn trimmed(mut grid: Vec<([i32; 2], Pixel)>) -> (Vec<([usize; 2], Pixel)>, [usize; 2]) {
    loop {
        let end = |axis: usize, pick: fn(i32, i32) -> i32| {
            grid.iter().map(|(place, _)| place[axis]).reduce(pick).unwrap_or(0)
        };
        let (low, high) = ([0, 1].map(|axis| end(axis, i32::min)), [0, 1].map(|axis| end(axis, i32::max)));
        let size = [0, 1].map(|axis| (high[axis] - low[axis] + 1) as usize);
        let is_sparse = |&(axis, line): &(usize, i32)| {
            5 * grid.iter().filter(|(place, _)| place[axis] == line).count() <= 2 * size[1 - axis]
        };
        match [(0, low[0]), (0, high[0]), (1, low[1]), (1, high[1])].into_iter().find(is_sparse) {
            Some((axis, line)) if !grid.is_empty() => grid.retain(|(place, _)| place[axis] != line),
            _ => {
                let from_corner =
                    |(place, at): ([i32; 2], Pixel)| ([0, 1].map(|axis| (place[axis] - low[axis]) as usize), at);
                return (grid.into_iter().map(from_corner).collect(), size);
            }
        }
    }
}

/// Numbers the corners so that the board is seen from its front and, if a half turn changes its colours, so that the
/// square between the first corners is black.
fn oriented(picture: &Picture, board: &Board, mut corners: Corners) -> Corners {
    let (columns, count) = (board.columns, board.columns * board.rows);
    let mut places = vec![None; count];
    corners.iter().for_each(|(id, at)| places[*id] = Some(*at));
    let (mut clockwise, mut first_is_white) = (0.0, 0.0);
    for id in (0..count - columns).filter(|id| id % columns + 1 < columns) {
        if let [Some(first), Some(right), Some(below)] = [0, 1, columns].map(|step| places[id + step]) {
            let like_the_first = if (id % columns + id / columns) % 2 == 0 { 1.0 } else { -1.0 };
            clockwise += (right - first).perp(&(below - first));
            first_is_white += like_the_first * (picture.level(&((right + below) / 2.0)) - picture.level(&first));
        }
    }
    if clockwise < 0.0 {
        corners.iter_mut().for_each(|(id, _)| *id = *id / columns * columns + columns - 1 - *id % columns);
        return oriented(picture, board, corners);
    }
    if (columns + board.rows) % 2 == 1 && first_is_white > 0.0 {
        corners.iter_mut().for_each(|(id, _)| *id = count - 1 - *id);
    }
    corners
}
