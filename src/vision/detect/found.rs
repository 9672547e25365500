//! What a picture shows of any target.

use super::boards::find_board;
use super::tags::{TagDetection, find_tags};
use super::target::Target;
use crate::vision::{Picture, Pixel};

#[derive(Clone, Debug, Default)]
pub struct Found {
    /// A board's corners, or those of each tag in turn. Each has its number among the target's
    /// [points](Target::points).
    pub points: Vec<(usize, Pixel)>,
    pub tags: Vec<TagDetection>,
}

/// At least one point, or why there is none.
pub fn find(picture: &Picture, target: &Target) -> Result<Found, String> {
    match target {
        Target::Board(board) => Ok(Found { points: find_board(picture, board)?, tags: Vec::new() }),
        Target::Tag { .. } => match find_tags(picture) {
            tags if tags.is_empty() => Err("no tag was found".into()),
            tags => {
                Ok(Found { points: tags.iter().flat_map(|tag| tag.corners.into_iter().enumerate()).collect(), tags })
            }
        },
    }
}
