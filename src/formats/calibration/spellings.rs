//! What the tools call each part of a calibration, in lower case and with only letters and digits.

pub const MATRIX: &[&str] = &["cameramatrix", "k", "intrinsicmatrix", "mtx", "intrinsics", "intrinsic", "m", "camk"];
/// The same, one number at a time: fx, fy, cx and cy.
pub const PINHOLE: [&[&str]; 4] = [&["fx", "mu"], &["fy", "mv"], &["cx", "ppx", "u0"], &["cy", "ppy", "v0"]];
/// The same in pairs.
pub const FOCAL: &[&str] = &["focallength"];
pub const CENTRE: &[&str] = &["principalpoint"];
pub const SKEW: &[&str] = &["skew"];

pub const SIZE: &[&str] = &["resolution", "imagesize", "cameraresolution", "dim"];
pub const SIDES: [&[&str]; 2] = [&["imagewidth", "width"], &["imageheight", "height"]];
pub const BINNING: [&[&str]; 2] = [&["binningx"], &["binningy"]];
pub const REGION: &[&str] = &["roi"];

pub const COEFFICIENTS: &[&str] = &[
    "distortioncoefficients",
    "distortioncoefficient",
    "distortioncoeffs",
    "distortioncoeff",
    "distortioncoefs",
    "distortionparameters",
    "distortionparams",
    "distortionvector",
    "distcoefficients",
    "distcoeffs",
    "distcoeff",
    "distcoefs",
    "distcoef",
    "distortion",
    "dist",
    "d",
    "coeffs",
    "coefficients",
];
pub const RADIAL: &[&str] = &["radialdistortion"];
pub const TANGENTIAL: &[&str] = &["tangentialdistortion"];
/// The same one at a time, in OpenCV's order.
pub const NAMED_COEFFICIENTS: [&str; 8] = ["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"];

/// Keys whose value can only be a lens model, and those whose value may be anything else, such as the camera's make.
pub const MODEL: &[&str] = &["distortionmodel", "distortiontype", "cameramodel", "modeltype", "lensmodel"];
pub const MAYBE_MODEL: &[&str] = &["model", "type", "cameratype", "lens", "lenstype", "projection", "projectiontype"];
pub const FISHEYE_FLAG: &[&str] = &["fisheyemodel", "fisheye", "isfisheye"];
/// Keys that belong to a model which is not supported.
pub const FOREIGN: [(&str, &str); 2] = [("xi", "omnidirectional"), ("mappingcoefficients", "Scaramuzza")];

/// Maps that only group a camera's keys.
pub const GROUPS: &[&str] =
    &["intrinsics", "intrinsic", "projectionparameters", "distortionparameters", "distortion", "intrinsicparameters"];
/// Keys of MATLAB's, as it writes them. It counts pixels from 1, and gives the image's height first.
pub const MATLAB: [&str; 5] =
    ["RadialDistortion", "TangentialDistortion", "PrincipalPoint", "IntrinsicMatrix", "WorldUnits"];
/// What ends the keys of each camera of a stereo pair.
pub const PAIR: [&str; 7] = ["0", "1", "2", "left", "right", "l", "r"];
/// A key that is not read, and has one of these in it, may have changed the geometry.
pub const SUSPECT: [&str; 11] =
    ["disto", "distc", "coef", "radial", "tangential", "kappa", "skew", "binning", "crop", "roi", "scale"];

#[derive(Clone, Copy, PartialEq)]
pub enum Model {
    /// It says nothing of the distortion.
    Pinhole,
    None,
    Radial,
    Equidistant,
    /// Supported only with no distortion.
    Inverse,
    Unsupported,
}

pub const MODELS: [(Model, &[&str]); 6] = [
    (Model::Pinhole, &["pinhole", "perspective"]),
    (Model::None, &["none"]),
    (
        Model::Radial,
        &[
            "plumbbob",
            "radtan",
            "radialtangential",
            "rationalpolynomial",
            "brownconrady",
            "brown",
            "opencv",
            "fullopencv",
            "pinholeradtan",
        ],
    ),
    (
        Model::Equidistant,
        &[
            "equidistant",
            "equi",
            "fisheye",
            "kannalabrandt",
            "kannalabrandt4",
            "kannalabrandt8",
            "kb4",
            "opencvfisheye",
            "pinholeequi",
        ],
    ),
    (Model::Inverse, &["inversebrownconrady", "modifiedbrownconrady"]),
    (
        Model::Unsupported,
        &[
            "ds",
            "doublesphere",
            "eucm",
            "ucm",
            "omni",
            "omnidirectional",
            "mei",
            "fov",
            "ftheta",
            "scaramuzza",
            "equirectangular",
        ],
    ),
];
