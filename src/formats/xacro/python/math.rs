//! Python's `math` module.

use std::f64::consts::{E, PI, TAU};

use super::operators::checked;
use super::{Result, Value};

/// All of the module's functions. [`call`] lacks the rarest, which an installed `xacro` then supplies.
pub const NAMES: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil comb copysign cos cosh degrees dist erf erfc \
    exp exp2 expm1 fabs factorial floor fmod frexp fsum gamma gcd hypot isclose isfinite isinf isnan isqrt lcm ldexp \
    lgamma log log10 log1p log2 modf perm pow prod radians remainder sin sinh sqrt tan tanh trunc";

pub fn constant(name: &str) -> Option<f64> {
    let constants = [("pi", PI), ("e", E), ("tau", TAU), ("inf", f64::INFINITY), ("nan", f64::NAN)];
    constants.into_iter().find(|(other, _)| *other == name).map(|(_, value)| value)
}

/// None if there is no such function of so many numbers.
pub fn call(name: &str, numbers: &[f64]) -> Result<Option<Value>> {
    let result = match (name, numbers) {
        ("floor", &[x]) => return Value::whole(x.floor()).map(Some),
        ("ceil", &[x]) => return Value::whole(x.ceil()).map(Some),
        ("trunc", &[x]) => return Value::whole(x.trunc()).map(Some),
        ("isnan", &[x]) => return Ok(Some(Value::Bool(x.is_nan()))),
        ("isinf", &[x]) => return Ok(Some(Value::Bool(x.is_infinite()))),
        ("isfinite", &[x]) => return Ok(Some(Value::Bool(x.is_finite()))),
        ("isclose", &[x, y]) => return Ok(Some(Value::Bool(x == y || (x - y).abs() < 1e-9 * x.abs().max(y.abs())))),
        ("sin", &[x]) => x.sin(),
        ("cos", &[x]) => x.cos(),
        ("tan", &[x]) => x.tan(),
        ("asin", &[x]) => x.asin(),
        ("acos", &[x]) => x.acos(),
        ("atan", &[x]) => x.atan(),
        ("atan2", &[y, x]) => y.atan2(x),
        ("sinh", &[x]) => x.sinh(),
        ("cosh", &[x]) => x.cosh(),
        ("tanh", &[x]) => x.tanh(),
        ("asinh", &[x]) => x.asinh(),
        ("acosh", &[x]) => x.acosh(),
        ("atanh", &[x]) => x.atanh(),
        ("radians", &[x]) => x * (PI / 180.0),
        ("degrees", &[x]) => x * (180.0 / PI),
        ("sqrt", &[x]) => x.sqrt(),
        ("cbrt", &[x]) => x.cbrt(),
        ("exp", &[x]) => x.exp(),
        ("exp2", &[x]) => x.exp2(),
        ("expm1", &[x]) => x.exp_m1(),
        ("log", &[x]) => x.ln(),
        ("log", &[x, base]) => x.ln() / base.ln(),
        ("log2", &[x]) => x.log2(),
        ("log10", &[x]) => x.log10(),
        ("log1p", &[x]) => x.ln_1p(),
        ("pow", &[x, y]) => x.powf(y),
        ("fabs", &[x]) => x.abs(),
        ("fmod", &[x, y]) => x % y,
        ("remainder", &[x, y]) => x - y * (x / y).round_ties_even(),
        ("copysign", &[x, y]) => x.copysign(y),
        ("hypot", _) => numbers.iter().fold(0.0, |length: f64, &x| length.hypot(x)),
        _ => return Ok(None),
    };
    Ok(Some(Value::Float(checked(result, numbers)?)))
}
