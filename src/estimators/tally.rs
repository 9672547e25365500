//! How many of a camera's measurements a filter has rejected.

#[derive(Clone, Copy, Default)]
pub struct Tally {
    offered: usize,
    rejected: usize,
}

impl Tally {
    pub fn add(&mut self, offered: usize, rejected: usize) {
        (self.offered, self.rejected) = (self.offered + offered, self.rejected + rejected);
    }

    pub fn rejected_share(&self) -> f64 {
        self.rejected as f64 / self.offered.max(1) as f64
    }
}
