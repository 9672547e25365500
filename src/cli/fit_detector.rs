//! `servolab fit-detector`.

use std::path::PathBuf;

use clap::Args;

use super::failure::Failure;
use super::output;
use super::table::table;
use crate::experiment::disk;
use crate::imaging::Imager;
use crate::imaging::response::{self, Conditions, Response, ResponseModel};

/// How many tags each row of the table is measured on.
const CHECKED: u64 = 200;

#[derive(Args)]
pub struct Arguments {
    /// How many tags to render for the fit, each in three frames; 0 only checks the bundled fit
    #[arg(long, value_name = "N", default_value_t = 150_000, value_parser = clap::value_parser!(u64).range(..=5_000_000))]
    tags: u64,
    /// The seed of all that is drawn
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Write the fit, as src/imaging/response/fitted.json has it
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

/// A tag of 60 pixels tilted by 30 degrees, and then one change at a time.
fn checks() -> Vec<(String, Conditions)> {
    let usual = Conditions { size: 60.0, tilt: 30_f64.to_radians(), ..Conditions::default() };
    let imaged = |imager| Conditions { imager, ..usual.clone() };
    let sizes = [12.0, 16.0, 20.0, 30.0, 40.0, 60.0, 150.0];
    let mut rows = Vec::from(sizes.map(|size| (format!("a side of {size} px"), Conditions { size, ..usual.clone() })));
    rows.extend(
        [0.0, 60.0, 75.0_f64]
            .map(|tilt| (format!("tilted by {tilt} deg"), Conditions { tilt: tilt.to_radians(), ..usual.clone() })),
    );
    rows.extend([3.0, 6.0, 10.0].map(|smear| (format!("{smear} px of motion"), Conditions { smear, ..usual.clone() })));
    rows.extend(
        [1.5, 2.5].map(|blur_px| (format!("blur_px = {blur_px}"), imaged(Imager { blur_px, ..Imager::default() }))),
    );
    rows.extend([50.0, 15.0].map(|illuminance| {
        (format!("illuminance = {illuminance}"), imaged(Imager { illuminance, ..Imager::default() }))
    }));
    rows
}

/// The chance, the bias, the jitter and the RMS of all errors.
fn figures(response: Response) -> [f64; 4] {
    let jitter = Response { jitter: response.jitter, ..Response::default() };
    [response.chance, response.bias, jitter.rms(), response.rms()]
}

pub fn fit_detector(arguments: &Arguments) -> Result<(), Failure> {
    let fitted = (arguments.tags > 0).then(|| {
        output::note(format_args!("rendering {} tags", arguments.tags));
        response::fit(&response::run_trials(arguments.tags, arguments.seed, Conditions::drawn))
    });
    let model = fitted.as_ref().unwrap_or_else(|| ResponseModel::bundled());
    if let Some(path) = &arguments.save {
        disk::write(path, serde_json::json!(model).to_string() + "\n")?;
    }
    let mut rows = vec![["", "found", "bias (px)", "jitter (px)", "all errors (px)"].map(String::from).to_vec()];
    for (name, conditions) in checks() {
        let trials = response::run_trials(CHECKED, !arguments.seed, |_| conditions.clone());
        let [rendered, modelled] =
            [response::measured(&trials), model.predict(trials.iter().map(|trial| trial.appearance))].map(figures);
        let cells = rendered.iter().zip(modelled).map(|(rendered, modelled)| format!("{rendered:.3} / {modelled:.3}"));
        rows.push(std::iter::once(name).chain(cells).collect());
    }
    output::print(&format!(
        "{}\nEach cell is rendered / modelled, on {CHECKED} tags that the fit has not seen.",
        table(&rows)
    ))
}
