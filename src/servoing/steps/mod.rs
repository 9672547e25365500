//! Tasks from steps.
//!
//! | File | Job |
//! |---|---|
//! | `action` | what every step is, and what steps hand on to one another |
//! | `reference`, `wrist` | where a step's goal is, by the estimates; and the force on the tool |
//! | `reach`, `grip`, `contact`, `drive` | the steps |
//! | `sequence`, `alone` | the controllers that run a list of them, or one |

mod action;
mod alone;
mod contact;
mod drive;
mod grip;
mod reach;
mod reference;
mod sequence;
mod wrist;

pub use alone::Alone;
pub use contact::{Press, Search};
pub use drive::Drive;
pub use sequence::{Sequence, actions};
