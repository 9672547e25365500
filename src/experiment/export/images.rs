//! The pictures of the cameras that render, as PNG files, and a list of them with where each tag really is.

use std::collections::HashMap;

use serde_json::{Value as Json, json};

use crate::experiment::folder::{Folder, FolderError};
use crate::experiment::text::file_name;
use crate::formats::photo;
use crate::scenario::Origin;
use crate::sim::{BodyId, Simulation};

/// One trial's pictures so far.
#[derive(Default)]
pub struct Images {
    /// A line of JSON for each.
    pub list: String,
    /// How many frames each camera has taken, lost ones included.
    frames: HashMap<BodyId, u64>,
}

impl Images {
    /// Writes those that the latest tick took, under `home`.
    pub fn add(&mut self, simulation: &Simulation, folder: &Folder, home: &str) -> Result<(), FolderError> {
        for (camera, reading) in simulation.captured() {
            let frame = *self.frames.entry(camera).and_modify(|frame| *frame += 1).or_default();
            let Some(shot) = &reading.shot else { continue };
            let (name, lens) = (simulation.model().name(camera), &shot.camera.lens);
            let file = format!("images/{}/{frame:06}.png", file_name(name));
            let bytes = photo::png(&shot.picture()).map_err(|cause| Origin::named(&file).error(cause))?;
            folder.write(format!("{home}/{file}"), bytes)?;
            let tags = shot.cards.iter().filter(|card| card.facing() > 0.0).filter_map(|card| {
                let corners = card.corners(lens, &shot.imager)?.map(|(pixel, _)| pixel);
                let tag = json!({ "id": card.id, "corners": corners.map(<[f64; 2]>::from) });
                corners.iter().all(|corner| lens.contains(corner)).then_some(tag)
            });
            let line =
                json!({ "camera": name, "time": reading.time, "file": file, "true_tags": tags.collect::<Json>() });
            self.list += &format!("{line}\n");
        }
        Ok(())
    }
}
