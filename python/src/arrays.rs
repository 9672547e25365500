//! numpy's arrays, to and from nalgebra's types. A pose is a 4x4 matrix.

use numpy::ndarray::ArrayD;
use numpy::{AllowTypeChange, IntoPyArray, PyArrayDyn, PyArrayLikeDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use servolab::geometry::{Pose, Twist, se3};
use servolab::nalgebra::{Matrix3, Matrix4, Rotation3, RowVector4, SMatrix, SVector, UnitQuaternion};

pub type Array<'py> = Bound<'py, PyArrayDyn<f64>>;
/// Anything that numpy can make an array of.
pub type Given<'a, 'py> = &'a Bound<'py, PyAny>;

/// In a shape: any length.
pub const ANY: usize = usize::MAX;
/// How far from orthonormal a rotation may be. One that was typed with three decimals is within this.
const ROUNDING: f64 = 1e-2;

/// `numbers` go row by row, and there are as many as the shape holds.
pub fn array<'py>(py: Python<'py>, shape: &[usize], numbers: impl IntoIterator<Item = f64>) -> Array<'py> {
    ArrayD::from_shape_vec(shape, numbers.into_iter().collect()).expect("the shape fits").into_pyarray(py)
}

pub fn list<'py>(py: Python<'py>, numbers: &[f64]) -> Array<'py> {
    array(py, &[numbers.len()], numbers.iter().copied())
}

/// One row for each vector.
pub fn rows<const N: usize>(py: Python<'_>, vectors: impl IntoIterator<Item = SVector<f64, N>>) -> Array<'_> {
    let numbers: Vec<_> = vectors.into_iter().flat_map(<[f64; N]>::from).collect();
    array(py, &[numbers.len() / N, N], numbers)
}

pub fn matrix<'py, const R: usize, const C: usize>(py: Python<'py>, matrix: &SMatrix<f64, R, C>) -> Array<'py> {
    array(py, &[R, C], matrix.transpose().iter().copied())
}

pub fn pose<'py>(py: Python<'py>, pose: &Pose) -> Array<'py> {
    matrix(py, &pose.to_homogeneous())
}

/// The shape, and the numbers row by row.
pub fn read_any(given: Given, what: &str) -> PyResult<(Vec<usize>, Vec<f64>)> {
    let array =
        given.extract::<PyArrayLikeDyn<f64, AllowTypeChange>>().ok().filter(|_| !given.is_none()).ok_or_else(|| {
            let kind = given.get_type().name().map(|name| name.to_string()).unwrap_or_default();
            PyValueError::new_err(format!("{what} must be an array of numbers, and this {kind} is not one"))
        })?;
    let view = array.as_array();
    Ok((view.shape().into(), view.iter().copied().collect()))
}

/// The numbers of an array of this shape, row by row.
pub fn read(given: Given, shape: &[usize], what: &str) -> PyResult<Vec<f64>> {
    let (found, numbers) = read_any(given, what)?;
    if found.len() == shape.len() && found.iter().zip(shape).all(|(found, wanted)| [*found, ANY].contains(wanted)) {
        return Ok(numbers);
    }
    let shown = |shape: &[usize]| {
        let lengths: Vec<_> = shape.iter().map(|n| if *n == ANY { "n".into() } else { n.to_string() }).collect();
        format!("({}{})", lengths.join(", "), if shape.len() == 1 { "," } else { "" })
    };
    Err(PyValueError::new_err(format!("{what} must have the shape {}, not {}", shown(shape), shown(&found))))
}

pub fn read_vector<const N: usize>(given: Given, what: &str) -> PyResult<SVector<f64, N>> {
    Ok(SVector::from_vec(read(given, &[N], what)?))
}

/// A matrix with a number that is not finite gives a pose with none that is, as a filter that has diverged does.
pub fn read_pose(given: Given, what: &str) -> PyResult<Pose> {
    rigid(&read(given, &[4, 4], what)?, what)
}

pub fn read_poses(given: Given, what: &str) -> PyResult<Vec<Pose>> {
    let pose = |(index, numbers): (usize, &[f64])| match numbers.iter().all(|number| number.is_finite()) {
        true => rigid(numbers, &format!("{what}[{index}]")),
        false => Err(PyValueError::new_err(format!("{what}[{index}] holds a number that is not finite"))),
    };
    read(given, &[ANY, 4, 4], what)?.chunks(16).enumerate().map(pose).collect()
}

fn rigid(numbers: &[f64], what: &str) -> PyResult<Pose> {
    let matrix = Matrix4::from_row_slice(numbers);
    let rotation: Matrix3<f64> = matrix.fixed_view::<3, 3>(0, 0).into();
    if !matrix.iter().all(|number| number.is_finite()) {
        return Ok(se3::exp(&Twist::repeat(f64::NAN)));
    }
    if (matrix.row(3) - RowVector4::new(0.0, 0.0, 0.0, 1.0)).amax() > ROUNDING {
        return Err(PyValueError::new_err(format!(
            "{what} is not a pose: its last row is not 0 0 0 1; is it transposed?"
        )));
    }
    if (rotation.tr_mul(&rotation) - Matrix3::identity()).amax() > ROUNDING || rotation.determinant() < 0.0 {
        return Err(PyValueError::new_err(format!("{what} is not a pose: its top left 3x3 is not a rotation")));
    }
    let rotation = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(rotation));
    Ok(Pose::from_parts(matrix.column(3).xyz().into(), UnitQuaternion::new_normalize(*rotation)))
}
