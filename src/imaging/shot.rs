//! One frame: its picture, and the tags that a detector finds in it.

use std::sync::Arc;

use nalgebra::Vector3;

use super::appearance::Appearance;
use super::camera::{Bounds, Camera, Rays, TILE};
use super::develop::{Radiance, kernel};
use super::facet::{Facet, Reach};
use super::imager::{Imager, PAPER};
use super::ink::Ink;
use super::scene::{Card, Motion, Solid};
use super::tile::{BACKGROUND, Tile};
use crate::vision::detect::{PAPER_CELLS, Pass, TAG_CELLS, THRESHOLD_TILE, TagDetection};
use crate::vision::{Picture, Pixel, Region, Tag};

/// Paper is nearer than what it is stuck on by this share of its distance.
const LIFT: f32 = 2e-4;
/// In pixels: a cell of a narrower tag is less than a pixel, so it is not looked for.
const NARROWEST: f64 = TAG_CELLS as f64;
/// In pixels, how far beyond a tag's edges the detector looks: a threshold depends on the tiles next to its own.
const SURROUND: f64 = THRESHOLD_TILE as f64 + 3.0;

/// All that one frame's picture depends on.
pub struct Shot {
    pub camera: Arc<Camera>,
    pub imager: Imager,
    /// Of unit length, or zero.
    pub towards_lamp: Vector3<f64>,
    pub solids: Vec<Solid>,
    pub cards: Vec<Card>,
    /// Of the noise.
    pub seed: u64,
}

impl Shot {
    pub fn picture(&self) -> Picture {
        self.part(&Region { columns: 0..self.camera.lens.width, rows: 0..self.camera.lens.height })
    }

    /// For each card, its corners if the detector finds it.
    pub fn detect(&self) -> Vec<Option<[Pixel; 4]>> {
        let mut found = vec![None; self.cards.len()];
        for (region, expected) in self.regions() {
            let (picture, mut tags) = (self.part(&region), Vec::new());
            let origin = region.origin();
            for pass in Pass::LIVE {
                pass.add_tags(&picture, &mut tags);
                for (card, truth) in &expected {
                    let mut seen =
                        tags.iter().map(|tag| TagDetection { id: tag.id, corners: tag.corners.map(|c| c + origin) });
                    found[*card] = seen.find(|tag| truth.is_same_as(tag)).map(|tag| tag.corners);
                }
                // A later pass only adds tags.
                if expected.iter().all(|(card, _)| found[*card].is_some()) {
                    break;
                }
            }
        }
        found
    }

    /// The part of the picture within `margin` of some places, and where its first pixel is. `None` if there are no
    /// places.
    pub fn around(&self, places: impl Iterator<Item = Pixel> + Clone, margin: f64) -> Option<(Picture, Pixel)> {
        let [low, high] = [Pixel::inf, Pixel::sup].map(|end| places.clone().reduce(|a, b| end(&a, &b)));
        let region = self.region([low?, high?], margin);
        Some((self.part(&region), region.origin()))
    }

    /// The whole tiles of the threshold that hold a box and this much around it.
    fn region(&self, [low, high]: [Pixel; 2], margin: f64) -> Region {
        let span = |axis: usize, size: usize| {
            let (from, to) = ((low[axis] - margin) as usize, (high[axis] + margin).min(size as f64));
            from / THRESHOLD_TILE * THRESHOLD_TILE..(to as usize + 1).next_multiple_of(THRESHOLD_TILE).min(size)
        };
        Region { columns: span(0, self.camera.lens.width), rows: span(1, self.camera.lens.height) }
    }

    /// The parts of the picture in which tags can be found, each with those cards and their true places.
    fn regions(&self) -> Vec<(Region, Vec<(usize, TagDetection)>)> {
        let (lens, imager) = (&self.camera.lens, &self.imager);
        let mut regions: Vec<(Region, Vec<_>)> = Vec::new();
        for (index, card) in self.cards.iter().enumerate() {
            let Some(tag @ Appearance { corners, .. }) = Appearance::of(card, lens, imager, &self.towards_lamp) else {
                continue;
            };
            if tag.width < NARROWEST || !corners.iter().all(|corner| lens.contains(corner)) {
                continue;
            }
            let [low, high] = [Pixel::inf, Pixel::sup].map(|end| corners.iter().fold(corners[0], |a, b| end(&a, b)));
            let blur = 2.0 * tag.blur + tag.smear.min(1.0) * (high - low).max() / 2.0;
            let mut region = self.region([low, high], blur + SURROUND);
            let mut cards = vec![(index, TagDetection { id: card.id, corners })];
            while let Some(other) = regions.iter().position(|(other, _)| other.overlaps(&region)) {
                let (other, its_cards) = regions.swap_remove(other);
                region = region.joined(&other);
                cards.extend(its_cards);
            }
            regions.push((region, cards));
        }
        regions
    }

    /// The pixels of the picture in a region that starts at a tile.
    pub(super) fn part(&self, region: &Region) -> Picture {
        let (lens, kernel) = (&self.camera.lens, kernel(self.imager.blur_px));
        let tiles = |pixels: &std::ops::Range<usize>, size: usize| {
            pixels.start.saturating_sub(kernel.len() - 1) / TILE
                ..(pixels.end + kernel.len() - 1).min(size).div_ceil(TILE)
        };
        let tiles = Region { columns: tiles(&region.columns, lens.width), rows: tiles(&region.rows, lens.height) };
        self.radiance(&tiles).develop(region, &self.camera, &self.imager, &kernel, self.seed)
    }

    fn reach(&self) -> Reach {
        let (Imager { exposure, readout_time, .. }, (pupil, focus)) = (&self.imager, self.imager.pupil());
        Reach { time: (exposure + readout_time) as f32 / 2.0, pupil: pupil as f32, focus: focus as f32 }
    }

    fn radiance(&self, tiles: &Region) -> Radiance {
        let (camera, imager) = (&*self.camera, &self.imager);
        let strip = |row| tiles.columns.clone().map(move |column| camera.rays(column, row));
        let strip_bounds = |row| strip(row).flatten().map(|rays: &Rays| rays.bounds).fold(Bounds::NONE, Bounds::joined);
        let (facets, inks) = self.facets(&tiles.rows.clone().map(strip_bounds).fold(Bounds::NONE, Bounds::joined));

        let pixels = |tiles: &std::ops::Range<usize>| tiles.start * TILE..tiles.end * TILE;
        let region = Region { columns: pixels(&tiles.columns), rows: pixels(&tiles.rows) };
        let (width, mut showing) = (region.columns.len(), Vec::new());
        let mut light = vec![0.0; width * region.rows.len()];
        for (row, light) in tiles.rows.clone().zip(light.chunks_exact_mut(width * TILE)) {
            let bounds = strip_bounds(row);
            let in_strip: Vec<_> = facets.iter().filter(|facet| facet.bounds.overlaps(&bounds)).collect();
            let row_times =
                std::array::from_fn(|line| imager.row_time(&camera.lens, (row * TILE + line) as f64) as f32);
            for (column, rays) in strip(row).enumerate() {
                let Some(rays) = rays else { continue };
                let touching = in_strip.iter().copied().filter(|facet| facet.bounds.overlaps(&rays.bounds));
                let (exposure, background) = (imager.exposure as f32, (BACKGROUND * imager.brightness) as f32);
                let patch =
                    Tile::new(rays, row_times, exposure, self.reach(), background).light(touching, &inks, &mut showing);
                for (line, patch) in light.chunks_exact_mut(width).zip(patch) {
                    line[column * TILE..][..TILE].copy_from_slice(patch.as_array());
                }
            }
        }
        Radiance { region, light }
    }

    /// The triangles and patterns that these rays may meet.
    fn facets(&self, view: &Bounds) -> (Vec<Facet>, Vec<Ink>) {
        let (mut facets, mut inks, reach) = (Vec::new(), Vec::new(), self.reach());
        let light = |albedo: f64| move |normal: &Vector3<f64>| albedo * self.imager.shade(normal, &self.towards_lamp);
        let seen = |bounds: Option<Bounds>| bounds.filter(|bounds| bounds.overlaps(view));
        let corner = |motion: &Motion, at: &Vector3<f64>| {
            let swept = reach.swept(motion, at, 0.0);
            (swept, reach.bounds(&swept).filter(|_| swept[0].z > 0.0))
        };
        // The corners' own bounds are tighter than their box's, but hold only before the camera.
        let spanned = |[a, b, c]: [&([Vector3<f32>; 2], Option<Bounds>); 3]| match (a.1, b.1, c.1) {
            (Some(a), Some(b), Some(c)) => seen(Some(a.joined(b).joined(c))),
            _ => seen(reach.bounds(&[a.0[0].inf(&b.0[0]).inf(&c.0[0]), a.0[1].sup(&b.0[1]).sup(&c.0[1])])),
        };
        for Solid { surface, motion, housing } in &self.solids {
            let motion = &motion.then(&surface.link_from_mesh);
            let centre = (motion.pose * surface.centre).coords;
            if seen(reach.bounds(&reach.swept(motion, &centre, surface.radius))).is_none() {
                continue;
            }
            let (rotation, origin) = (motion.pose.rotation.to_rotation_matrix(), motion.pose.translation.vector);
            let corners: Vec<_> =
                surface.mesh.vertices.iter().map(|corner| rotation * corner.coords + origin).collect();
            let bounds: Vec<_> = corners.iter().map(|at| corner(motion, at)).collect();
            let triangles = || {
                surface
                    .mesh
                    .triangles
                    .iter()
                    .map(|triangle| [triangle[0] as usize, triangle[1] as usize, triangle[2] as usize])
            };
            let is_front = |[a, b, c]: &[usize; 3]| {
                let normal = (corners[*b] - corners[*a]).cross(&(corners[*c] - corners[*a]));
                normal.dot(&corners[*a]) * normal.dot(&(corners[*a] - centre)) < 0.0
            };
            // From inside a convex shape only its far side shows, and that blinds any camera but its own.
            let is_one_sided = surface.is_convex && (*housing > 0.0 || triangles().any(|triangle| is_front(&triangle)));
            for triangle @ [a, b, c] in triangles() {
                let bounds = spanned([&bounds[a], &bounds[b], &bounds[c]]);
                let Some(bounds) = bounds.filter(|_| !is_one_sided || is_front(&triangle)) else { continue };
                let facet =
                    Facet::new(motion, [corners[a], corners[b], corners[c]], bounds, 0.0, light(surface.albedo));
                facets.extend(facet.map(|facet| Facet { nearest: housing.recip() as f32, ..facet }));
            }
        }
        for card in self.cards.iter().filter(|card| card.facing() > 0.0) {
            let (motion, side) = (&card.motion, card.size * PAPER_CELLS as f64 / TAG_CELLS as f64);
            let [a, b, c, d] = Tag::square(side).map(|corner| (motion.pose * corner).coords);
            let paper = [[a, b, c], [a, c, d]].into_iter().filter_map(|half| {
                let bounds = spanned(half.map(|at| corner(motion, &at)).each_ref())?;
                Facet::new(motion, half, bounds, LIFT, light(PAPER))
            });
            let first = facets.len();
            facets.extend(paper);
            let bounds = facets[first..].iter().map(|half| half.bounds).fold(Bounds::NONE, Bounds::joined);
            inks.extend(facets.get(first).map(|half| Ink::new(card, half.plane, bounds)));
        }
        (facets, inks)
    }
}
