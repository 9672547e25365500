//! The versions of a scenario that a search may try.

use super::Question;
use super::range::Range;
use super::search::Point;
use crate::experiment::plan::Column;
use crate::scenario::{Document, Error, Origin, Path};

/// Gives each body that the path is for, and that has no `orbit`, the one that leaves it where it is.
fn fill_orbits(question: &Question, document: &mut Document, path: &Path) -> Result<(), Error> {
    let (simulation, subject) = (&question.simulation, question.subject(&question.topic.column));
    let entities = simulation.scenario().entities.iter().enumerate();
    for (body, entity) in
        entities.filter(|(_, own)| path.is_for(own.kind, &own.table) && own.values.value("orbit").is_none())
    {
        let orbit = simulation.orbit(body, &entity.values, subject);
        for (key, value) in orbit.iter().flat_map(|orbit| orbit.keys(orbit.place)) {
            let own = Path::of(entity.kind, &entity.table, key).to_string();
            document.set_value(&own, value, Origin::named(&own))?;
            document.replace(entity.kind, &entity.table, "position", None);
        }
    }
    Ok(())
}

/// The scenario with its ranges.
pub struct Space {
    document: Document,
    pub ranges: Vec<Range>,
}

impl Space {
    /// `columns` are those that each candidate has to report.
    pub fn new(question: &Question, vary: &[(String, String)], columns: &[Column]) -> Result<Self, Error> {
        let (mut document, mut ranges) = (question.document.clone(), Vec::<Range>::new());
        let entities = &question.simulation.scenario().entities;
        let origin = |path: &str, text: &str| Origin::named(format!("--vary {path}={text}"));
        let addresses = vary.iter().map(|(path, text)| Path::parse(path, &origin(path, text)));
        let addresses = addresses.collect::<Result<Vec<_>, _>>()?;
        addresses
            .iter()
            .filter(|path| path.key == "orbit")
            .try_for_each(|path| fill_orbits(question, &mut document, path))?;
        for (nth, ((path, text), address)) in vary.iter().zip(&addresses).enumerate() {
            let (origin, mut tables) = (origin(path, text), document.entities.iter());
            let orbits =
                tables.find(|((kind, table), values)| address.is_for(*kind, table) && values.value("orbit").is_some());
            let subjects = columns.iter().filter_map(|column| Some(&entities[question.subject(column)?]));
            if addresses[..nth].iter().any(|earlier| earlier.overlaps(address)) {
                return Err(origin.error(format!("`{path}` is varied twice")).help("give it one range"));
            } else if let Some(((_, name), _)) = orbits.filter(|_| address.key == "position") {
                let help = "vary its distance, azimuth or elevation, as `orbit.0`, `orbit.1` or `orbit.2`";
                return Err(origin
                    .error(format!("`{name}` is placed by `orbit`, so its `position` does nothing"))
                    .help(help));
            } else if let Some(own) =
                subjects.into_iter().find(|own| address.key == "count" && address.is_for(own.kind, &own.table))
            {
                let cause =
                    format!("another `count` would rename `{}` or remove it, and its metric is asked for", own.name);
                return Err(origin.error(cause).help("ask for the metric of something else, such as an estimator"));
            }
            ranges.push(Range::new(&document, path, text, origin)?);
        }
        Ok(Self { document, ranges })
    }

    pub fn values(&self, point: &Point) -> Vec<f64> {
        self.ranges.iter().zip(point).map(|(range, share)| range.at(*share)).collect()
    }

    pub fn at(&self, point: &Point) -> Result<Document, Error> {
        let mut document = self.document.clone();
        self.ranges.iter().zip(self.values(point)).try_for_each(|(range, value)| range.set(&mut document, value))?;
        Ok(document)
    }

    pub fn versions(&self, points: &[Point]) -> Result<Vec<(String, Document)>, Error> {
        points.iter().enumerate().map(|(nth, point)| Ok((format!("candidate {nth}"), self.at(point)?))).collect()
    }
}
