//! Fusion rules: from several estimates of one target to one.

mod combine;
mod correlated;
mod intersection;
mod naive;

pub use correlated::CorrelatedFusion;
pub use intersection::CovarianceIntersection;
pub use naive::NaiveFusion;
