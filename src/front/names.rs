//! Things by their names, and the errors for names that are wrong.

use crate::scenario::{Error, Origin, suggestion};
use crate::sim::{BodyId, Frame, Model};

/// An error with no place.
pub fn error(cause: impl Into<String>) -> Error {
    Origin::default().error(cause)
}

/// The error for a name that is none of the candidates.
pub fn unknown<'a>(what: &str, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Error {
    error(format!("there is no {what} `{name}`")).help(suggestion(name, candidates))
}

/// The names of the bundled scenarios.
pub fn scenarios() -> Vec<&'static str> {
    crate::scenario::bundled_names()
}

/// A body's name, after its kind and a dot if another body has that name too.
pub fn name(model: &Model, body: BodyId) -> String {
    let is_shared = model.bodies().any(|other| other != body && model.name(other) == model.name(body));
    if is_shared { format!("{}.{}", model.kind(body).name(), model.name(body)) } else { model.name(body).into() }
}

/// The frame called `BODY` or `BODY/LINK`, with the body named as [`name`] has it, or always with its kind.
pub fn frame(model: &Model, text: &str) -> Result<Frame, Error> {
    let named = |wanted: &str| -> Vec<_> {
        let is_named =
            |body: &BodyId| crate::experiment::plan::names(wanted, model.kind(*body).name(), model.name(*body));
        model.bodies().filter(is_named).collect()
    };
    let (wanted, link) =
        text.split_once('/').filter(|_| named(text).is_empty()).map_or((text, None), |(a, b)| (a, Some(b)));
    match (&named(wanted)[..], link) {
        ([], _) => model.find_frame(text).map_err(|(cause, help)| error(cause).help(help)),
        ([body], None) => Ok((*body).into()),
        ([body], Some(link)) => {
            let robot = model.robot(*body);
            Ok(Frame { body: *body, link: robot.link(link).ok_or_else(|| unknown("link", link, robot.link_names()))? })
        }
        (several, _) => {
            let names: Vec<_> = several.iter().map(|body| name(model, *body)).collect();
            Err(error(format!("several bodies are called `{wanted}`")).help(format!("write {}", names.join(" or "))))
        }
    }
}
