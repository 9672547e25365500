//! Which photos can be used, and why the others cannot.

use std::collections::BTreeMap;

use crate::calibration::FEWEST_POSES;
use crate::calibration::hand_eye::FEW_POSES;
use crate::geometry::Pose;
use crate::geometry::rank::median;
use crate::vision::detect::{self, Found, Target};
use crate::vision::{Correspondence, Lens, Picture, Pixel};

/// A photo is left out if its error is more than this many times the median photo's, and more than a pixel.
const OUTLIER: f64 = 4.0;

/// One photo, and the hand's pose when it was taken. Each may instead be why there is none.
pub struct Station {
    pub name: String,
    hand: Result<Pose, String>,
    /// The picture's size, and what it shows.
    photo: Result<([usize; 2], Result<Found, String>), String>,
}

impl Station {
    /// Looks for the target.
    pub fn new(name: String, hand: Result<Pose, String>, picture: Result<&Picture, String>, target: &Target) -> Self {
        let photo = picture.map(|picture| ([picture.width(), picture.height()], detect::find(picture, target)));
        Self { name, hand, photo }
    }

    #[cfg(test)]
    pub fn seeing(name: String, hand: Pose, size: [usize; 2], found: Found) -> Self {
        Self { name, hand: Ok(hand), photo: Ok((size, Ok(found))) }
    }
}

#[derive(Clone)]
pub struct View {
    /// Its index among the stations.
    pub station: usize,
    pub hand: Pose,
    /// With their numbers on the target.
    pub points: Vec<(usize, Pixel)>,
    pub seen: Vec<Correspondence>,
}

pub struct Views {
    pub size: [usize; 2],
    pub usable: Vec<View>,
    /// By station.
    pub left_out: BTreeMap<usize, String>,
    pub warnings: Vec<String>,
}

/// The most error that one of these photos may have.
pub fn most_error(errors: &[f64]) -> f64 {
    (OUTLIER * median(errors.iter().copied())).max(1.0)
}

fn commonest<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_insert(0) += 1);
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(item, _)| item)
}

impl Views {
    /// `inverted` inverts each hand's pose. Of several tags, the target is the one that most photos show.
    pub fn of(stations: &[Station], target: &Target, model: Option<&Lens>, inverted: bool) -> Result<Self, String> {
        let photos = || stations.iter().filter_map(|station| station.photo.as_ref().ok());
        let size @ [width, height] = commonest(photos().map(|(size, _)| *size)).unwrap_or_default();
        if let Some(lens) = model.filter(|lens| width > 0 && [lens.width, lens.height] != size) {
            let (wide, high) = (lens.width, lens.height);
            return Err(format!(
                "the photos are {width} by {height} pixels, and the lens's model is for {wide} by {high}"
            ));
        }
        let ids = || photos().flat_map(|(_, found)| found).flat_map(|found| &found.tags).map(|tag| tag.id);
        let (id, on_target) = (commonest(ids()), target.points());
        let points = |station: &Station| match station.photo.clone()? {
            ([wide, high], _) if [wide, high] != size => {
                Err(format!("it is {wide} by {high} pixels, and the others are {width} by {height}"))
            }
            (_, found) => match (found?, id) {
                (found, None) => Ok(found.points),
                (found, Some(id)) => match Vec::from_iter(found.tags.iter().filter(|tag| tag.id == id))[..] {
                    [tag] => Ok(tag.corners.into_iter().enumerate().collect()),
                    [] => Err(format!("tag {id} was not found")),
                    ref several => Err(format!("it shows tag {id} {} times", several.len())),
                },
            },
        };
        let mut views = Self { size, usable: Vec::new(), left_out: BTreeMap::new(), warnings: Vec::new() };
        for (index, station) in stations.iter().enumerate() {
            match station.hand.clone().and_then(|hand| Ok((hand, points(station)?))) {
                Ok((hand, points)) => {
                    let seen = points.iter().map(|(id, pixel)| (on_target[*id], *pixel)).collect();
                    views.usable.push(View {
                        station: index,
                        hand: if inverted { hand.inverse() } else { hand },
                        points,
                        seen,
                    });
                }
                Err(cause) => _ = views.left_out.insert(index, cause),
            }
        }
        if let Some(id) = id.filter(|id| ids().any(|other| other != *id)) {
            views
                .warnings
                .push(format!("the photos show several tags; tag {id}, which most show, is taken for the target"));
        }
        Ok(views)
    }

    /// Leaves out each view for which there is a cause.
    pub fn drop_with(&mut self, causes: impl IntoIterator<Item = Option<String>>) {
        let causes = self.usable.iter().zip(causes).filter_map(|(view, cause)| Some((view.station, cause?)));
        self.left_out.extend(causes);
        self.usable.retain(|view| !self.left_out.contains_key(&view.station));
    }

    /// Refuses too few photos, and says what became of the rest.
    pub fn check_count(&self, stations: &[Station]) -> Result<(), String> {
        const MOST_NAMED: usize = 8;
        if self.usable.len() >= FEWEST_POSES {
            return Ok(());
        }
        let named = self
            .left_out
            .iter()
            .take(MOST_NAMED)
            .map(|(index, cause)| format!("\n  {}: {cause}", stations[*index].name));
        let more = if self.left_out.len() > MOST_NAMED { "\n  and others" } else { "" };
        Err(format!(
            "too few photos: {} of the {} can be used, and at least {FEWEST_POSES} are needed; \
             take {FEW_POSES} or more, rotating the hand about at least two different axes{}{more}",
            self.usable.len(),
            stations.len(),
            named.collect::<String>()
        ))
    }
}
