//! AprilTags of the family 36h11: their patterns, and a detector.

use std::cell::RefCell;
use std::ops::Range;

use calib_targets::aruco::builtins::DICT_APRILTAG_36h11;
use locus_core::{Detector, DetectorConfig, ImageView, TagFamily};

use crate::vision::{Picture, Pixel};

/// How many different tags there are.
pub const TAG_IDS: usize = 587;
/// The cells across a tag: six bits, and a black border.
pub const TAG_CELLS: usize = 8;
/// With the white margin around it.
pub const PAPER_CELLS: usize = TAG_CELLS + 2;
/// The side of the squares from which the detector takes its thresholds, in pixels.
pub const THRESHOLD_TILE: usize = 8;
/// Nothing can be read in a narrower picture, and the detectors do not expect one.
const NARROWEST: usize = 12;
/// The detector counts pixels in 16 bits, and may double them.
const LONGEST: usize = 32_000;
/// A larger picture is not enlarged: it would take seconds, and its tags are rarely that small.
const MOST_ENLARGED: usize = 4_000_000;

/// A tag in a picture.
#[derive(Clone, Debug, PartialEq)]
pub struct TagDetection {
    pub id: usize,
    /// Of its black border: top left, then clockwise, as OpenCV draws the tag.
    pub corners: [Pixel; 4],
}

impl TagDetection {
    pub fn centre(&self) -> Pixel {
        self.corners.iter().sum::<Pixel>() / 4.0
    }

    /// Whether both are of one tag. Several tags may have the same id.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.id == other.id && (self.centre() - other.centre()).norm() < (self.corners[0] - self.centre()).norm() / 2.0
    }
}

/// Whether a cell of a tag is black. Rows and columns count from the top left of its margin.
pub fn is_black(id: usize, row: usize, column: usize) -> bool {
    let (tag, bits) = (1..PAPER_CELLS - 1, 2..PAPER_CELLS - 2);
    let is_in = |cells: &Range<usize>| cells.contains(&row) && cells.contains(&column);
    let bit = || DICT_APRILTAG_36h11.codes()[id % TAG_IDS] >> ((row - 2) * bits.len() + column - 2) & 1;
    is_in(&tag) && (!is_in(&bits) || bit() == 1)
}

/// One way to look for tags. Each finds some that the others miss.
#[derive(Clone, Copy)]
pub enum Pass {
    Sharpened,
    /// For noisy pictures, and for some large, sharp tags.
    Plain,
    /// For small ones, at ten times the cost.
    Enlarged,
}

thread_local! {
    /// A detector for each pass, and the process that made it. Each has a thread, which a forked process lacks.
    static DETECTORS: RefCell<[Option<(u32, Detector)>; 3]> = RefCell::default();
}

impl Pass {
    /// Those that are quick enough for video.
    pub const LIVE: [Self; 2] = [Self::Sharpened, Self::Plain];

    fn detector(self) -> Detector {
        let config = DetectorConfig {
            threshold_tile_size: THRESHOLD_TILE,
            enable_sharpening: !matches!(self, Self::Plain),
            upscale_factor: if matches!(self, Self::Enlarged) { 2 } else { 1 },
            nthreads: 1,
            ..DetectorConfig::default()
        };
        Detector::builder().with_config(config).with_family(TagFamily::AprilTag36h11).build()
    }

    /// Adds the tags that it finds in the picture and that are not yet among `found`.
    pub fn add_tags(self, picture: &Picture, found: &mut Vec<TagDetection>) {
        let (width, height) = (picture.width(), picture.height());
        let Ok(view) = ImageView::new(picture.pixels(), width, height, width) else { return };
        if width.min(height) < NARROWEST || width.max(height) > LONGEST {
            return;
        }
        DETECTORS.with_borrow_mut(|detectors| {
            let (slot, process) = (&mut detectors[self as usize], std::process::id());
            std::mem::forget(slot.take_if(|(maker, _)| *maker != process));
            let (_, detector) = slot.get_or_insert_with(|| (process, self.detector()));
            let Ok(batch) = detector.detect(&view, None, None, false) else { return };
            for (id, corners) in batch.ids.iter().zip(batch.corners) {
                // Its pixel centres are at halves.
                let corners = corners.map(|corner| Pixel::new(corner.x.into(), corner.y.into()).add_scalar(-0.5));
                let tag = TagDetection { id: *id as usize, corners };
                if !found.iter().any(|known| known.is_same_as(&tag)) {
                    found.push(tag);
                }
            }
        });
    }
}

/// Every tag that any pass finds, by id and then from the left.
pub fn find_tags(picture: &Picture) -> Vec<TagDetection> {
    let mut found = Vec::new();
    let enlarged = (picture.pixels().len() <= MOST_ENLARGED).then_some(Pass::Enlarged);
    Pass::LIVE.into_iter().chain(enlarged).for_each(|pass| pass.add_tags(picture, &mut found));
    found.sort_by(|a, b| a.id.cmp(&b.id).then(a.centre().x.total_cmp(&b.centre().x)));
    found
}
