//! How far a lesson has got.

use crate::lessons::Lesson;

/// A lesson, and how far the student is.
pub struct Course {
    pub lesson: Lesson,
    pub step: usize,
    /// Whether the step's change has been made.
    pub changed: bool,
}

impl Course {
    pub fn new(lesson: Lesson) -> Self {
        Self { lesson, step: 0, changed: false }
    }
}
