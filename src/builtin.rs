//! The list of built-in methods.

use crate::experiment::metrics;
use crate::sim::{Registry, motion, sensors};
use crate::{estimators, fusion, servoing};

impl Registry {
    /// All of the built-in methods.
    pub fn builtin() -> Self {
        Self::empty()
            .motion::<motion::Still>()
            .motion::<motion::Straight>()
            .motion::<motion::Arc>()
            .motion::<motion::Waypoints>()
            .motion::<motion::Wander>()
            .motion::<motion::Path>()
            .motion::<motion::Oscillate>()
            .motion::<motion::Spiral>()
            .motion::<motion::RandomAcceleration>()
            .sensor::<sensors::FeatureDetector>()
            .sensor::<sensors::DepthOracle>()
            .sensor::<sensors::GaussianPose>()
            .sensor::<sensors::ForceTorque>()
            .estimator::<estimators::LieEkf>()
            .estimator::<estimators::SwitchingEkf>()
            .estimator::<estimators::FeatureEkf>()
            .fusion_rule::<fusion::CorrelatedFusion>()
            .fusion_rule::<fusion::NaiveFusion>()
            .fusion_rule::<fusion::CovarianceIntersection>()
            .controller::<servoing::PoseFollower>()
            .controller::<servoing::ImageBased>()
            .controller::<servoing::PositionBased>()
            .controller::<servoing::JointScript>()
            .metric::<metrics::PositionError>()
            .metric::<metrics::RotationError>()
            .metric::<metrics::VelocityError>()
            .metric::<metrics::Nees>()
            .metric::<metrics::ReprojectionError>()
            .metric::<metrics::ReprojectionWithin>()
            .metric::<metrics::PositionBound>()
            .metric::<metrics::TimeLost>()
            .metric::<metrics::PeakPositionError>()
            .metric::<metrics::TrackingError>()
            .metric::<metrics::FinalPositionError>()
            .metric::<metrics::FinalRotationError>()
            .metric::<metrics::Availability>()
            .metric::<metrics::Dropped>()
            .metric::<metrics::OutsideImage>()
            .metric::<metrics::FacingAway>()
            .metric::<metrics::TooSmall>()
            .metric::<metrics::Occluded>()
            .metric::<metrics::Collisions>()
            .metric::<metrics::OdometryError>()
            .metric::<metrics::MeanForce>()
            .metric::<metrics::PeakForce>()
    }
}
