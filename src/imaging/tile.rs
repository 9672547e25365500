//! The light on one tile, as the mean of several looks at the scene: at other times in the exposure, from other places
//! on the pupil, and through other parts of each pixel (Haeberli and Akeley, "The Accumulation Buffer").

use std::f32::consts::PI;

use nalgebra::{Vector2, Vector3};

use super::camera::{Patch, Rays, TILE};
use super::facet::{Edge, Facet, Plane, Reach, Sample};
use super::ink::{Ink, values};
use crate::vision::detect::TAG_CELLS;

/// The light where there is nothing, before the gain.
pub const BACKGROUND: f64 = 0.2;
/// How far apart in pixels the looks at a blurred edge may be.
const LOOK_SPACING: f32 = 1.5;
const MOST_LOOKS: usize = 48;
/// The rotated grid: four places in a pixel, no two in a row or a column.
const SUBPIXELS: [[f32; 2]; 4] = [[0.125, 0.375], [0.375, -0.125], [-0.375, 0.125], [-0.125, -0.375]];
/// Nearnesses that differ by less than this share are those of one plane.
const SAME_PLANE: f32 = 5e-5;

/// One tile during one frame.
pub struct Tile<'a> {
    pub rays: &'a Rays,
    pub row_times: [f32; TILE],
    pub exposure: f32,
    pub reach: Reach,
    pub background: f32,
}

/// How far an edge is spread across its own direction, in pixels.
#[derive(Clone, Copy, Default)]
struct Blur {
    smear: f32,
    confusion: f32,
}

/// What a tile shows of a pattern along one of its axes, in cells.
struct Footprint {
    pixel: f32,
    blur: Blur,
}

impl Tile<'_> {
    fn middle(&self) -> (Vector3<f32>, f32) {
        let (bounds, times) = (&self.rays.bounds, &self.row_times);
        (((bounds.low + bounds.high) / 2.0).push(1.0), (times[0] + times[TILE - 1]) / 2.0)
    }

    /// The least and the most of an edge's value, over every pixel and look.
    #[inline]
    fn range(&self, edge: &Edge) -> [f32; 2] {
        let ((ray, time), half) = (self.middle(), (self.rays.bounds.high - self.rays.bounds.low) / 2.0);
        let (normal, Reach { pupil, focus, .. }) = (edge.normal + edge.rate * time, self.reach);
        let most = |n: &Vector3<f32>| n.xy().abs().dot(&half);
        let during = self.exposure / 2.0 + self.row_times[TILE - 1] - time;
        let mut spread = most(&normal) + (edge.rate.dot(&ray).abs() + most(&edge.rate)) * during;
        if pupil > 0.0 {
            spread += pupil * (edge.by_eye(&ray, focus).norm() + edge.along.z.abs() * (half.norm() + pupil * focus));
        }
        [normal.dot(&ray) - spread, normal.dot(&ray) + spread]
    }

    /// The same for a plane's nearness.
    fn nearness(&self, plane: &Plane) -> [f32; 2] {
        let ([least, most], time) = (self.range(&plane.facing), self.middle().1);
        let during = self.exposure / 2.0 + self.row_times[TILE - 1] - time;
        let (distance, spread) =
            (plane.distance + plane.distance_rate * time, plane.distance_rate.abs() * during + self.reach.pupil);
        if distance > spread { [least / (distance + spread), most / (distance - spread)] } else { [0.0, f32::MAX] }
    }

    /// The change of an edge's value for each pixel across it, and its blur in those pixels.
    fn footprint(&self, edge: &Edge) -> Footprint {
        let (ray, Reach { pupil, focus, .. }) = (self.middle().0, self.reach);
        let pixel = (self.rays.per_pixel.transpose() * edge.normal.xy()).norm().max(f32::MIN_POSITIVE);
        let smear = edge.rate.dot(&ray).abs() * self.exposure / pixel;
        Footprint { pixel, blur: Blur { smear, confusion: 2.0 * pupil * edge.by_eye(&ray, focus).norm() / pixel } }
    }

    /// Those of a pattern's axes, if any of it is in the tile.
    fn footprints(&self, ink: &Ink) -> Option<[Footprint; 2]> {
        let (ray, facing) = (self.middle().0, &ink.plane.facing);
        // The line at so many cells along an axis.
        let line = |axis: &Edge, cells: f32| Edge {
            normal: axis.normal - facing.normal * cells,
            rate: axis.rate - facing.rate * cells,
            along: axis.along,
        };
        let (first, last) = (-0.5, TAG_CELLS as f32 + 0.5);
        let is_within = |axis| self.range(&line(axis, first))[1] > 0.0 && self.range(&line(axis, last))[0] < 0.0;
        (ink.bounds.overlaps(&self.rays.bounds) && ink.axes.iter().all(is_within)).then(|| {
            let scale = facing.normal.dot(&ray).max(1e-6);
            ink.axes.map(|axis| {
                let footprint = self.footprint(&line(&axis, (axis.normal.dot(&ray) / scale).clamp(first, last)));
                Footprint { pixel: footprint.pixel / scale, ..footprint }
            })
        })
    }

    /// Keeps the facets that can show in the tile. Returns the most blur of their edges, unless no edge shows.
    fn cull(&self, facets: &mut Vec<&Facet>) -> Option<Blur> {
        let (mut cover, mut blur) = (0.0_f32, None);
        facets.retain(|facet| {
            let ranges = facet.edges.each_ref().map(|edge| self.range(edge));
            if ranges.iter().all(|[least, _]| *least > 0.0) {
                let [least, most] = self.nearness(&facet.plane);
                cover = cover.max(if most < facet.nearest { least } else { 0.0 });
            }
            ranges.iter().all(|[_, most]| *most >= 0.0)
        });
        facets.retain(|facet| self.nearness(&facet.plane)[1] >= cover);
        let is_plain = cover > 0.0 && facets.iter().all(|facet| facet.light == facets[0].light);
        for edge in facets.iter().filter(|_| !is_plain).flat_map(|facet| &facet.edges) {
            let own = if self.range(edge)[0] <= 0.0 { self.footprint(edge).blur } else { Blur::default() };
            blur = Some(own.or_more(blur.unwrap_or_default()));
        }
        blur
    }

    /// The `nth` of so many looks. Times are evenly spaced, and eyes lie on Vogel's spiral in opposite pairs.
    fn look(&self, nth: usize, looks: usize) -> Sample {
        const GOLDEN_ANGLE: f32 = 2.399_963;
        let (pair, side) = if 2 * nth < looks { (nth, 1.0) } else { (looks - 1 - nth, -1.0) };
        let mut eye = Vector2::zeros();
        if self.reach.pupil > 0.0 && looks > 1 {
            // Together they have the pupil's variance, less the share that each look's own box stands for.
            let area = (2 * pair + 1) as f32 / looks as f32 * (1.0 - 1.0 / looks as f32);
            let (sin, cos) = (pair as f32 * GOLDEN_ANGLE / 2.0 + PI / 8.0).sin_cos();
            eye = Vector2::new(cos, sin) * (side * self.reach.pupil * area.sqrt());
        }
        Sample { time: self.exposure * ((nth as f32 + 0.5) / looks as f32 - 0.5), eye, shift: -eye * self.reach.focus }
    }

    /// Draws a facet over what is further.
    #[inline]
    fn draw(&self, facet: &Facet, sample: &Sample, nearness: &mut Patch, light: &mut Patch) {
        let ([a, b, c], facing) = (facet.edges.each_ref().map(|edge| edge.seen(sample)), facet.plane.facing.seen(sample));
        for (row, time) in self.row_times.iter().enumerate() {
            let along = |function| values(function, self.rays, row, *time);
            let (a, b, c, facing) = (along(&a), along(&b), along(&c), along(&facing));
            let scale = facet.plane.distance_at(sample, *time).recip();
            for i in 0..TILE {
                let near = facing[i] * scale;
                let shows = (a[i] >= 0.0) & (b[i] >= 0.0) & (c[i] >= 0.0) & (near > nearness[row][i]) & (near < facet.nearest);
                nearness[row][i] = if shows { near } else { nearness[row][i] };
                light[row][i] = if shows { facet.light } else { light[row][i] };
            }
        }
    }

    /// Prints a pattern wherever its paper is what shows.
    #[inline]
    fn print(&self, plane: &Plane, pattern: &Patch, sample: &Sample, nearness: &Patch, light: &mut Patch) {
        let facing = plane.facing.seen(sample);
        for (row, time) in self.row_times.iter().enumerate() {
            let facing = values(&facing, self.rays, row, *time);
            let scale = (1.0 + SAME_PLANE) / plane.distance_at(sample, *time);
            for i in 0..TILE {
                light[row][i] *= if nearness[row][i] <= facing[i] * scale { pattern[row][i] } else { 1.0 };
            }
        }
    }

    /// `facets` are all that may touch the tile.
    pub fn light(&self, facets: &mut Vec<&Facet>, inks: &[Ink]) -> Patch {
        let edges = self.cull(facets);
        let mut inks: Vec<_> =
            inks.iter().filter_map(|ink| Some((ink, self.footprints(ink)?, Patch::default()))).collect();
        if edges.is_none() && inks.is_empty() {
            return [[facets.first().map_or(self.background, |facet| facet.light); TILE]; TILE];
        }
        let axes = inks.iter().flat_map(|(_, footprints, _)| footprints);
        let looks = axes.fold(edges.unwrap_or_default(), |most, axis| most.or_more(axis.blur)).looks();
        // Only the outlines of facets need several places in each pixel.
        let places = if edges.is_some() { SUBPIXELS.len().div_ceil(looks) } else { 1 };
        let mut sum = Patch::default();
        for nth in 0..looks {
            let look = self.look(nth, looks);
            for (ink, footprints, pattern) in &mut inks {
                *pattern = ink.pattern(self.rays, &self.row_times, &look, footprints.each_ref().map(|f| f.width(looks)));
            }
            for place in 0..places {
                let offset = Vector2::from(SUBPIXELS[(nth * places + place) % SUBPIXELS.len()]);
                let sample = Sample { shift: look.shift + self.rays.per_pixel * offset, ..look };
                let (mut nearness, mut light) = (Patch::default(), [[self.background; TILE]; TILE]);
                facets.iter().for_each(|facet| self.draw(facet, &sample, &mut nearness, &mut light));
                for (ink, _, pattern) in &inks {
                    self.print(&ink.plane, pattern, &sample, &nearness, &mut light);
                }
                sum.as_flattened_mut().iter_mut().zip(light.as_flattened()).for_each(|(sum, light)| *sum += light);
            }
        }
        sum.map(|row| row.map(|sum| sum / (looks * places) as f32))
    }
}

impl Blur {
    fn or_more(self, other: Self) -> Self {
        Self { smear: self.smear.max(other.smear), confusion: self.confusion.max(other.confusion) }
    }

    /// One, two, or a multiple of four, so that the places in a pixel are used equally often.
    fn looks(self) -> usize {
        let (along, across) = (self.smear / LOOK_SPACING, self.confusion / LOOK_SPACING);
        let wanted = if across > 1.0 { (along * across).max(across * across).max(8.0) } else { along };
        match (wanted.ceil() as usize).clamp(1, MOST_LOOKS) {
            few @ ..=2 if across <= 1.0 => few,
            many => many.next_multiple_of(4),
        }
    }
}

impl Footprint {
    /// The box that gives one of so many looks the variance that they leave out: `w^2 / 12` for a pixel or a smear of
    /// length `w`, and `c^2 / 16` for a disc of diameter `c`.
    fn width(&self, looks: usize) -> f32 {
        let (Blur { smear, confusion }, looks) = (self.blur, looks as f32);
        self.pixel * (1.0 + (smear / looks).powi(2) + 0.75 * confusion.powi(2) / looks).sqrt()
    }
}
