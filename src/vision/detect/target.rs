//! The printed targets that photos can show.

use std::fmt;
use std::str::FromStr;

use calib_targets::aruco::builtins::{BUILTIN_DICTIONARY_NAMES, builtin_dictionary};
use nalgebra::Point3;

use crate::vision::Tag;

const FORMS: &str = "write tag36h11:SIZE, chessboard:9x6:SQUARE or charuco:5x7:SQUARE:MARKER:6x6_250, in metres";
const MOST_SQUARES: usize = 200;

/// Lengths are in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// `size` is the side of its black border.
    Tag {
        size: f64,
    },
    Board(Board),
}

/// Its frame is at its first inner corner, with x along a row, y down a column, and z into the board.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Board {
    /// Of inner corners.
    pub columns: usize,
    pub rows: usize,
    pub square: f64,
    /// For ChArUco: a marker's side, and the name of its dictionary.
    pub markers: Option<(f64, &'static str)>,
}

impl Target {
    /// A tag's corners, or a board's inner corners row by row.
    pub fn points(&self) -> Vec<Point3<f64>> {
        match *self {
            Self::Tag { size } => Tag::square(size).into(),
            Self::Board(Board { columns, rows, square, .. }) => (0..columns * rows)
                .map(|id| Point3::new((id % columns) as f64, (id / columns) as f64, 0.0) * square)
                .collect(),
        }
    }

    /// For each way that it can be turned and still be taken for the same: the point that each point is then taken for.
    /// The first way is no turn.
    pub fn symmetries(&self) -> Vec<Vec<usize>> {
        let same: Vec<_> = (0..self.points().len()).collect();
        let Self::Board(Board { columns, rows, markers: None, .. }) = *self else { return vec![same] };
        let quarter = same.iter().map(|id| id % columns * columns + columns - 1 - id / columns).collect();
        let turns: Vec<Vec<_>> = if columns == rows { vec![same, quarter] } else { vec![same] };
        turns.into_iter().flat_map(|turn| [turn.clone(), turn.into_iter().rev().collect()]).collect()
    }

    /// What its length is called, and that length.
    pub fn length(&self) -> (&'static str, f64) {
        match self {
            Self::Tag { size } => ("tag's side", *size),
            Self::Board(board) => ("square", board.square),
        }
    }
}

fn length(word: &str) -> Result<f64, String> {
    match word.parse::<f64>() {
        Ok(metres) if (1e-4..=2.0).contains(&metres) => Ok(metres),
        Ok(large) if large > 2.0 && large <= 2000.0 => Err(format!(
            "lengths are in metres, and {word} is over the limit of 2; for {word} mm write {}",
            large / 1e3
        )),
        _ => Err(format!("`{word}` is not a length in metres from 0.0001 to 2")),
    }
}

fn counts(word: &str) -> Result<[usize; 2], String> {
    let count = |word: &str| word.trim().parse().ok().filter(|count| (3..=MOST_SQUARES).contains(count));
    let both = word.split_once(['x', '×']).and_then(|(columns, rows)| Some([count(columns)?, count(rows)?]));
    both.ok_or_else(|| format!("`{word}` is not two counts from 3 to {MOST_SQUARES}, such as 9x6"))
}

fn short_name(dictionary: &str) -> String {
    dictionary.to_lowercase().trim_start_matches("dict_").into()
}

fn charuco([columns, rows]: [usize; 2], square: f64, marker: f64, name: &str) -> Result<Board, String> {
    let known = BUILTIN_DICTIONARY_NAMES.iter().find(|known| short_name(known) == short_name(name));
    let Some(dictionary) = known.and_then(|known| builtin_dictionary(known)) else {
        let names: Vec<_> = BUILTIN_DICTIONARY_NAMES.iter().map(|known| short_name(known)).collect();
        return Err(format!("there is no dictionary `{name}`; they are {}", names.join(", ")));
    };
    if marker >= square {
        return Err(format!("a marker of {marker} m does not fit in a square of {square} m; the square comes first"));
    }
    let (needed, codes) = (columns * rows / 2, dictionary.codes().len());
    if needed > codes {
        return Err(format!("the board has {needed} markers, and `{name}` only {codes}"));
    }
    Ok(Board { columns: columns - 1, rows: rows - 1, square, markers: Some((marker, dictionary.name())) })
}

impl FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().split(':').map(str::trim).collect::<Vec<_>>()[..] {
            ["tag36h11", size] => Ok(Self::Tag { size: length(size)? }),
            ["chessboard", corners, square] => {
                let [columns, rows] = counts(corners)?;
                Ok(Self::Board(Board { columns, rows, square: length(square)?, markers: None }))
            }
            ["charuco", squares, square, marker, dictionary] => {
                charuco(counts(squares)?, length(square)?, length(marker)?, dictionary).map(Self::Board)
            }
            _ => Err(FORMS.into()),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Tag { size } => write!(f, "tag36h11:{size}"),
            Self::Board(Board { columns, rows, square, markers: None }) => {
                write!(f, "chessboard:{columns}x{rows}:{square}")
            }
            Self::Board(Board { columns, rows, square, markers: Some((marker, dictionary)) }) => {
                write!(f, "charuco:{}x{}:{square}:{marker}:{}", columns + 1, rows + 1, short_name(dictionary))
            }
        }
    }
}
