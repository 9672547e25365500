//! Products and factors of small matrices, where the filters spend their time.
//!
//! Each works on whole columns of a length that is known when compiling, so that it becomes vector instructions.
//! nalgebra's own take two to ten times as long at these sizes.

#![expect(clippy::needless_range_loop, reason = "the indices are those of the equations")]

mod cholesky;
mod products;
mod tridiagonal;

pub use cholesky::Cholesky;
pub use products::*;
pub use tridiagonal::Tridiagonal;
