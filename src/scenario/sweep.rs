//! The values that one path takes in a study.

use super::limits::{MOST_CASES, MOST_TRIALS, check_count};
use super::values::Entry;
use super::{Error, Origin, Path, Value};
use crate::parameters;

parameters! {
    /// The keys of `[study]`.
    pub struct StudyKeys {
        /// The variants to run.
        variants: Vec<String> = Vec::new();
        /// The number of trials of each.
        trials: Option<usize> = None => range(1.0, MOST_TRIALS as f64);
        /// The seed.
        seed: usize = 0 => range(0.0, 9e15);
        /// A table of paths, each with a list of values or a range such as `"0:1:5"` or `"log:0.01:1:3"`.
        sweep: Option<String> = None;
    }
}

/// What `servolab run` does with a file unless the command line says otherwise.
#[derive(Clone, Debug, Default)]
pub struct OwnStudy {
    pub keys: StudyKeys,
    pub sweeps: Vec<Sweep>,
}

/// One path, and the values to try for it.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub path: String,
    values: Vec<Value>,
    pub origin: Origin,
}

/// Splits at the commas that are outside brackets, braces and quotes.
fn items(text: &str) -> Vec<Value> {
    let (mut depth, mut is_quoted) = (0, false);
    let separates = |letter| {
        is_quoted ^= letter == '"';
        depth += if is_quoted { 0 } else { i32::from("[{".contains(letter)) - i32::from("]}".contains(letter)) };
        letter == ',' && depth == 0 && !is_quoted
    };
    text.split(separates).filter(|item| !item.trim().is_empty()).map(Value::parse).collect()
}

/// `FROM:TO:COUNT`, or `log:FROM:TO:COUNT`. `None` if the text is not meant as a range.
fn range(text: &str, origin: &Origin) -> Option<Result<Vec<Value>, Error>> {
    let (is_log, bare) = text.trim().strip_prefix("log:").map_or((false, text), |rest| (true, rest));
    let numbers: Vec<f64> = bare
        .split(':')
        .map(|part| part.trim().parse().ok())
        .collect::<Option<_>>()
        .filter(|n: &Vec<_>| is_log || n.len() > 1)?;
    let has_ends =
        |from: f64, to: f64| (to - from).is_finite() && (!is_log || (to / from).is_normal() && to / from > 0.0);
    let (from, to, count) = match numbers[..] {
        [from, to, count]
            if (2.0..=MOST_CASES as f64).contains(&count) && count.fract() == 0.0 && has_ends(from, to) =>
        {
            (from, to, count)
        }
        _ => {
            let help = format!(
                "write FROM:TO:COUNT, or log:FROM:TO:COUNT with ends of one sign, and a count from 2 to {MOST_CASES}"
            );
            return Some(Err(origin.error(format!("`{text}` is not a range")).help(help)));
        }
    };
    let value = |step: u32| {
        let share = f64::from(step) / (count - 1.0);
        let exact = if is_log { from * (to / from).powf(share) } else { from * (1.0 - share) + to * share };
        // Twelve digits make 0.30000000000000004 the 0.3 that was meant.
        Value::Number(format!("{exact:.11e}").parse().unwrap_or(exact))
    };
    Some(Ok((0..count as u32).map(value).collect()))
}

impl Sweep {
    /// Reads values as they are typed: `0,0.3,0.6`, `0:1:5` for five from 0 to 1, or `log:0.01:1:3`.
    pub fn new(path: &str, values: &str) -> Result<Self, Error> {
        Self::of(
            path,
            &Entry { value: Value::Text(values.into()), origin: Origin::named(format!("--sweep {path}={values}")) },
        )
    }

    pub(super) fn of(path: &str, Entry { value, origin }: &Entry) -> Result<Self, Error> {
        let values = match value {
            Value::Text(text) => range(text, origin).unwrap_or_else(|| Ok(items(text)))?,
            other => other.items().to_vec(),
        };
        check_count(values.len(), MOST_CASES, "swept values", origin)?;
        let repeated = values.iter().enumerate().find(|(index, value)| values[..*index].contains(value));
        match repeated {
            _ if path == "trials" => {
                Err(origin.error("`trials` cannot be swept").help("every case has the same number; give one"))
            }
            _ if values.is_empty() => {
                Err(origin.error(format!("`{path}` has no values to sweep")).help("list them, as in 0,0.3,0.6"))
            }
            Some((_, value)) => Err(origin.error(format!("{value} is swept twice")).help("give each value once")),
            None => Ok(Self { path: path.into(), values, origin: origin.clone() }),
        }
    }

    /// Whether it leaves nothing of an earlier sweep, however the two paths are spelt.
    fn undoes(&self, earlier: &Self) -> bool {
        let [own, other] = [self, earlier].map(|sweep| Path::parse(&sweep.path, &sweep.origin).ok());
        own.zip(other).is_some_and(|(own, other)| own.covers(&other))
    }

    /// Every combination of the sweeps' values, with the last sweep changing fastest.
    pub fn grid(sweeps: &[Self], variants: usize) -> Result<Vec<Vec<(&Self, &Value)>>, Error> {
        check_count(variants, MOST_CASES, "variants", &Origin::default())?;
        let mut grid = vec![Vec::new()];
        for (index, sweep) in sweeps.iter().enumerate() {
            if let Some(earlier) = sweeps[..index].iter().find(|earlier| sweep.undoes(earlier)) {
                return Err(sweep
                    .origin
                    .error(format!("`{}` is swept twice", earlier.path))
                    .help("put its values in one list"));
            }
            check_count(grid.len() * sweep.values.len() * variants, MOST_CASES, "cases in one study", &sweep.origin)
                .map_err(|error| error.help("sweep fewer values"))?;
            grid = grid
                .iter()
                .flat_map(|point: &Vec<_>| {
                    sweep.values.iter().map(move |value| [&point[..], &[(sweep, value)]].concat())
                })
                .collect();
        }
        Ok(grid)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_give_the_values_that_were_meant() {
        let values = |text| {
            Sweep::new("a", text).map(|sweep| Value::List(sweep.values).to_string()).map_err(|error| error.to_string())
        };
        assert_eq!(values("0:0.4:5").unwrap(), "[0, 0.1, 0.2, 0.3, 0.4]");
        assert_eq!(values("log:0.01:100:5").unwrap(), "[0.01, 0.1, 1, 10, 100]");
        assert_eq!(values("[0,1], mean,\"a,b\",true").unwrap(), r#"[[0, 1], "mean", "a,b", true]"#);
        assert!(
            ["0:1", "0:1:0.1", "log:0:1:3", "", "1,1", "0:inf:3", "log:1e-300:1e300:3"]
                .into_iter()
                .all(|text| values(text).is_err())
        );
    }

    #[test]
    fn a_refused_range_is_quoted_whole() {
        let error = Sweep::new("a", "log:0:1:3").unwrap_err().to_string();
        assert!(error.contains("`log:0:1:3` is not a range"), "{error}");
    }

    #[test]
    fn a_sweep_that_a_later_one_overrides_is_refused() {
        let is_refused =
            |paths: [&str; 2]| Sweep::grid(&paths.map(|path| Sweep::new(path, "0,1").unwrap()), 1).is_err();
        assert!(is_refused(["objects.c.position.z", "objects.c.position.2"]));
        assert!(is_refused(["cameras.hand.noise_px", "cameras.*.noise_px"]));
        assert!(!is_refused(["cameras.*.noise_px", "cameras.hand.noise_px"]));
        assert!(!is_refused(["objects.c.position.x", "objects.c.position.y"]));
    }
}
