//! What the Python package needs beyond the public API. The two are built together, so none of this is promised.

mod blocks;
mod design;
mod methods;
mod names;
mod photos;
mod studies;
mod trial;

pub use blocks::{distortion, hand_eye, load_camera, load_robot, tag_pose, tip};
pub use design::Answered;
pub use methods::{TrueState, has_method, hosted, hosted_method, parameter, value, wiring};
pub use names::{error, frame, name, scenarios, unknown};
pub use photos::{calibrate, find_target, hands_in, image, images_in, target};
pub use studies::{Finished, Keep};
pub use trial::{Place, Trial};

pub use crate::calibration::{Calibration as HandEye, Search};
pub use crate::cli::execute;
pub use crate::cli::photos::{Image, Request as PhotoRequest};
pub use crate::experiment::design::Asked;
pub use crate::experiment::design::optimise::Search as DesignSearch;
pub use crate::experiment::remote::Worker;
pub use crate::experiment::request::Request;
pub use crate::formats::photo::Levels;
pub use crate::sim::host::{Host, Pool};
