//! The light on one tile, as the mean of several samples of the scene: at other times in the exposure, from other
//! places on the pupil, and through other parts of each pixel (Haeberli and Akeley, "The Accumulation Buffer").

use std::f32::consts::PI;

use nalgebra::{Vector2, Vector3};
use wide::{f32x4, f32x8};

use super::camera::{Bounds, Patch, Rays, TILE};
use super::facet::{Edge, Facet, FourEdges, Plane, Reach, Sample};
use super::ink::Ink;
use crate::vision::detect::TAG_CELLS;

/// The light where there is nothing, before the gain.
pub const BACKGROUND: f64 = 0.2;
/// How far apart in pixels the samples of a blurred edge may be.
const SAMPLE_SPACING: f32 = 1.5;
const MOST_SAMPLES: usize = 48;
/// The rotated grid: four places in a pixel, no two in a row or a column.
const SUBPIXELS: [[f32; 2]; 4] = [[0.125, 0.375], [0.375, -0.125], [-0.375, 0.125], [-0.125, -0.375]];
/// Inverse depths that differ by less than this share are those of one plane.
const SAME_PLANE: f32 = 5e-5;

/// One tile during one frame.
pub struct Tile<'a> {
    rays: &'a Rays,
    row_times: [f32; TILE],
    exposure: f32,
    reach: Reach,
    background: f32,
    /// The middle of its rays and of its times, and half of the span of each.
    ray: Vector3<f32>,
    time: f32,
    half: Vector2<f32>,
    during: f32,
}

/// A facet that can show in a tile.
pub struct Showing<'a> {
    facet: &'a Facet,
    /// Which of its edges may pass through the tile. All of the tile is inside the others.
    crosses: [bool; 3],
    /// Its greatest inverse depth there.
    nearest: f32,
}

/// What one sample shows at one place in each pixel.
struct Layer {
    /// From a pixel's ray to that place's.
    offset: Vector2<f32>,
    inverse_depth: Patch,
    light: Patch,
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

impl<'a> Tile<'a> {
    pub fn new(rays: &'a Rays, row_times: [f32; TILE], exposure: f32, reach: Reach, background: f32) -> Self {
        let (Bounds { low, high }, [first, .., last]) = (rays.bounds, row_times);
        let (ray, half) = (((low + high) / 2.0).push(1.0), (high - low) / 2.0);
        let (time, during) = ((first + last) / 2.0, (exposure + last - first) / 2.0);
        Self { rays, row_times, exposure, reach, background, ray, time, half, during }
    }

    /// The least and the most of each edge's value, over every pixel and sample.
    #[inline(always)]
    fn ranges(&self, FourEdges { normal, rate, along }: &FourEdges) -> [f32x4; 2] {
        let &Self { ray, time, half, during, reach: Reach { pupil, focus, .. }, .. } = self;
        let normal = [normal[0] + rate[0] * time, normal[1] + rate[1] * time, normal[2] + rate[2] * time];
        let value = |[x, y, z]: &[f32x4; 3]| *x * ray.x + *y * ray.y + *z;
        let across = |[x, y, _]: &[f32x4; 3]| x.abs() * half.x + y.abs() * half.y;
        let mut spread = across(&normal) + (value(rate).abs() + across(rate)) * during;
        if pupil > 0.0 {
            // As in `Edge::by_eye`.
            let x = along[1] - along[2] * ray.y - normal[0] * focus;
            let y = along[2] * ray.x - along[0] - normal[1] * focus;
            spread += ((x * x + y * y).sqrt() + along[2].abs() * half.norm()) * pupil;
        }
        [value(&normal) - spread, value(&normal) + spread]
    }

    /// The same for a plane's inverse depth, from that of its `facing`.
    #[inline]
    fn inverse_depth(&self, plane: &Plane, [least, most]: [f32; 2]) -> [f32; 2] {
        let distance = plane.distance + plane.distance_rate * self.time;
        let spread = plane.distance_rate.abs() * self.during + self.reach.pupil;
        if distance > spread { [least / (distance + spread), most / (distance - spread)] } else { [0.0, f32::MAX] }
    }

    /// The change of an edge's value for each pixel across it, and its blur in those pixels.
    fn footprint(&self, edge: &Edge) -> Footprint {
        let (ray, Reach { pupil, focus, .. }) = (self.ray, self.reach);
        let pixel = (self.rays.per_pixel.transpose() * edge.normal.xy()).norm().max(f32::MIN_POSITIVE);
        let smear = edge.rate.dot(&ray).abs() * self.exposure / pixel;
        Footprint { pixel, blur: Blur { smear, confusion: 2.0 * pupil * edge.by_eye(&ray, focus).norm() / pixel } }
    }

    /// Those of a pattern's axes, if any of it is in the tile.
    fn footprints(&self, ink: &Ink) -> Option<[Footprint; 2]> {
        let (ray, facing) = (self.ray, &ink.plane.facing);
        // The line at so many cells along an axis.
        let line = |axis: &Edge, cells: f32| Edge {
            normal: axis.normal - facing.normal * cells,
            rate: axis.rate - facing.rate * cells,
            along: axis.along,
        };
        let (first, last) = (-0.5, TAG_CELLS as f32 + 0.5);
        let [across, down] = ink.axes.each_ref().map(|axis| [line(axis, first), line(axis, last)]);
        let [least, most] =
            self.ranges(&FourEdges::new([&across[0], &down[0], &across[1], &down[1]])).map(f32x4::to_array);
        (most[0].min(most[1]) > 0.0 && least[2].max(least[3]) < 0.0).then(|| {
            let scale = facing.normal.dot(&ray).max(1e-6);
            ink.axes.map(|axis| {
                let footprint = self.footprint(&line(&axis, (axis.normal.dot(&ray) / scale).clamp(first, last)));
                Footprint { pixel: footprint.pixel / scale, ..footprint }
            })
        })
    }

    /// Lists the facets that can show in the tile. Returns whether it is of one shade, whichever is in front.
    fn cull<'f>(&self, facets: impl Iterator<Item = &'f Facet>, showing: &mut Vec<Showing<'f>>) -> bool {
        let mut cover = 0.0_f32;
        showing.clear();
        for facet in facets {
            let [least, most] = self.ranges(&facet.together);
            if most.simd_ge(f32x4::ZERO).all() {
                let ([a, b, c, least], [.., most]) = (least.to_array(), most.to_array());
                let (crosses, [least, most]) =
                    ([a <= 0.0, b <= 0.0, c <= 0.0], self.inverse_depth(&facet.plane, [least, most]));
                cover = if crosses == [false; 3] && most < facet.nearest { cover.max(least) } else { cover };
                showing.push(Showing { facet, crosses, nearest: most });
            }
        }
        showing.retain(|showing| showing.nearest >= cover);
        showing.is_empty() || (cover > 0.0 && showing.iter().all(|other| other.facet.light == showing[0].facet.light))
    }

    /// The `nth` of so many samples. Times are evenly spaced, and eyes lie on Vogel's spiral in opposite pairs.
    fn sample(&self, nth: usize, samples: usize) -> Sample {
        const GOLDEN_ANGLE: f32 = 2.399_963;
        let (pair, side) = if 2 * nth < samples { (nth, 1.0) } else { (samples - 1 - nth, -1.0) };
        let mut eye = Vector2::zeros();
        if self.reach.pupil > 0.0 && samples > 1 {
            // Together they have the pupil's variance, less the share that each sample's own box stands for.
            let area = (2 * pair + 1) as f32 / samples as f32 * (1.0 - 1.0 / samples as f32);
            let (sin, cos) = (pair as f32 * GOLDEN_ANGLE / 2.0 + PI / 8.0).sin_cos();
            eye = Vector2::new(cos, sin) * (side * self.reach.pupil * area.sqrt());
        }
        Sample {
            time: self.exposure * ((nth as f32 + 0.5) / samples as f32 - 0.5),
            eye,
            shift: -eye * self.reach.focus,
        }
    }

    /// Draws a facet over what is further.
    fn draw(&self, showing: &Showing, sample: &Sample, layers: &mut [Layer]) {
        let (facet, near) = (showing.facet, showing.facet.plane.inverse_depth(self.rays, &self.row_times, sample));
        let mut shows = [[f32x8::ZERO; TILE]; SUBPIXELS.len()];
        let inverse_depth = |layer: &Layer, row: usize| near.values[row] + near.slope.dot(&layer.offset);
        for (shows, layer) in shows.iter_mut().zip(&*layers) {
            for (row, shows) in shows.iter_mut().enumerate() {
                let own = inverse_depth(layer, row);
                *shows = own.simd_gt(layer.inverse_depth[row]) & own.simd_lt(f32x8::splat(facet.nearest));
            }
        }
        for edge in showing.crossing() {
            let values = edge.values(self.rays, &self.row_times, sample);
            for (shows, layer) in shows.iter_mut().zip(&*layers) {
                let least = f32x8::splat(-edge.normal.xy().dot(&layer.offset));
                shows.iter_mut().zip(&values).for_each(|(shows, value)| *shows &= value.simd_ge(least));
            }
        }
        for (shows, layer) in shows.iter().zip(layers) {
            for (row, shows) in shows.iter().enumerate() {
                layer.inverse_depth[row] = shows.select(inverse_depth(layer, row), layer.inverse_depth[row]);
                layer.light[row] = shows.select(f32x8::splat(facet.light), layer.light[row]);
            }
        }
    }

    /// Prints a pattern wherever its paper is what shows.
    fn print(&self, plane: &Plane, pattern: &Patch, sample: &Sample, layers: &mut [Layer]) {
        let near = plane.inverse_depth(self.rays, &self.row_times, sample);
        for layer in layers {
            for (row, pattern) in pattern.iter().enumerate() {
                let paper = (near.values[row] + near.slope.dot(&layer.offset)) * (1.0 + SAME_PLANE);
                layer.light[row] *= layer.inverse_depth[row].simd_le(paper).select(*pattern, f32x8::ONE);
            }
        }
    }

    /// `facets` are all that may touch the tile. `showing` is scratch space.
    pub fn light<'f>(
        &self,
        facets: impl Iterator<Item = &'f Facet>,
        inks: &[Ink],
        showing: &mut Vec<Showing<'f>>,
    ) -> Patch {
        let is_plain = self.cull(facets, showing);
        let inks: Vec<_> = inks
            .iter()
            .filter(|ink| ink.bounds.overlaps(&self.rays.bounds))
            .filter_map(|ink| Some((ink, self.footprints(ink)?)))
            .collect();
        if is_plain && inks.is_empty() {
            return [f32x8::splat(showing.first().map_or(self.background, |showing| showing.facet.light)); TILE];
        }
        let outlines =
            showing.iter().filter(|_| !is_plain).flat_map(Showing::crossing).map(|edge| self.footprint(edge).blur);
        let patterns = inks.iter().flat_map(|(_, footprints)| footprints).map(|axis| axis.blur);
        let samples = outlines.chain(patterns).fold(Blur::default(), Blur::or_more).samples();
        // A pattern is filtered, so only outlines need several places in each pixel.
        let places = if is_plain { 1 } else { SUBPIXELS.len().div_ceil(samples) };
        let (mut sum, empty) = (Patch::default(), [f32x8::splat(self.background); TILE]);
        for nth in 0..samples {
            let layer = |place| Layer {
                offset: self.rays.per_pixel * Vector2::from(SUBPIXELS[(nth * places + place) % SUBPIXELS.len()]),
                inverse_depth: Patch::default(),
                light: empty,
            };
            let (sample, layers) = (self.sample(nth, samples), &mut [layer(0), layer(1), layer(2), layer(3)][..places]);
            showing.iter().for_each(|showing| self.draw(showing, &sample, layers));
            for (ink, [across, down]) in &inks {
                let pattern =
                    ink.pattern(self.rays, &self.row_times, &sample, [across.widths(samples), down.widths(samples)]);
                self.print(&ink.plane, &pattern, &sample, layers);
            }
            for layer in layers {
                sum.iter_mut()
                    .zip(layer.light)
                    .for_each(|(sum, light)| *sum += light * ((samples * places) as f32).recip());
            }
        }
        sum
    }
}

impl Showing<'_> {
    fn crossing(&self) -> impl Iterator<Item = &Edge> {
        self.facet.edges.iter().zip(self.crosses).filter(|(_, crosses)| *crosses).map(|(edge, _)| edge)
    }
}

impl Blur {
    fn or_more(self, other: Self) -> Self {
        Self { smear: self.smear.max(other.smear), confusion: self.confusion.max(other.confusion) }
    }

    /// One, two, or a multiple of four, so that the places in a pixel are used equally often.
    fn samples(self) -> usize {
        let (along, across) = (self.smear / SAMPLE_SPACING, self.confusion / SAMPLE_SPACING);
        let wanted = if across > 1.0 { (along * across).max(across * across).max(8.0) } else { along };
        match (wanted.ceil() as usize).clamp(1, MOST_SAMPLES) {
            few @ ..=2 if across <= 1.0 => few,
            many => many.next_multiple_of(4),
        }
    }
}

impl Footprint {
    /// The pixel, and the box that gives one of so many samples the variance that they leave out: `w^2 / 12` for a
    /// smear of length `w`, and `c^2 / 16` for a disc of diameter `c`.
    fn widths(&self, samples: usize) -> [f32; 2] {
        let (Blur { smear, confusion }, samples) = (self.blur, samples as f32);
        [self.pixel, self.pixel * ((smear / samples).powi(2) + 0.75 * confusion.powi(2) / samples).sqrt()]
    }
}
