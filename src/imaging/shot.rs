//! One frame: its picture, and the tags that a detector finds in it.

use std::sync::Arc;

use nalgebra::Vector3;

use super::camera::{Bounds, Camera, Rays, TILE};
use super::develop::{Radiance, kernel};
use super::facet::{self, Facet, Plane, Reach};
use super::imager::{Imager, PAPER};
use super::ink::Ink;
use super::scene::{Card, Motion, Solid};
use super::tile::{BACKGROUND, Tile};
use crate::vision::detect::{Pass, TAG_CELLS, THRESHOLD_TILE, TagDetection};
use crate::vision::{Picture, Pixel, Region, Tag};

/// Paper is nearer than what it is stuck on by this share of its distance.
const LIFT: f32 = 2e-4;
/// The cosine of 87 degrees, and a side in pixels. No tag is looked for that is turned further or is smaller.
const FLATTEST: f64 = 0.05;
const SMALLEST: f64 = 7.0;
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
            let origin = Pixel::new(region.columns.start as f64, region.rows.start as f64);
            for pass in Pass::LIVE {
                pass.add_tags(&picture, &mut tags);
                for (card, truth) in &expected {
                    let mut seen = tags.iter().map(|tag| TagDetection { id: tag.id, corners: tag.corners.map(|c| c + origin) });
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

    /// The parts of the picture in which tags can be found, each with those cards and their true places.
    fn regions(&self) -> Vec<(Region, Vec<(usize, TagDetection)>)> {
        let (lens, imager) = (&self.camera.lens, &self.imager);
        let mut regions: Vec<(Region, Vec<_>)> = Vec::new();
        for (index, card) in self.cards.iter().enumerate().filter(|(_, card)| card.facing() > FLATTEST) {
            let Some(moving) = card.corners(lens, imager) else { continue };
            let corners = moving.map(|(pixel, _)| pixel);
            let [low, high] = [Pixel::inf, Pixel::sup].map(|end| corners.iter().fold(corners[0], |a, b| end(&a, b)));
            if !corners.iter().all(|corner| lens.contains(corner)) || (high - low).max() < SMALLEST {
                continue;
            }
            let smear = moving.iter().map(|(_, flow)| flow.amax()).fold(0.0, f64::max) * imager.exposure;
            let blur = imager.blur_px + (smear + imager.confusion(lens, card.motion.pose.translation.z)) / 2.0;
            let span = |axis: usize, size: usize| {
                let (from, to) = ((low[axis] - blur - SURROUND) as usize, (high[axis] + blur + SURROUND).min(size as f64));
                from / THRESHOLD_TILE * THRESHOLD_TILE..(to as usize + 1).next_multiple_of(THRESHOLD_TILE).min(size)
            };
            let mut region = Region { columns: span(0, lens.width), rows: span(1, lens.height) };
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
            pixels.start.saturating_sub(kernel.len() - 1) / TILE..(pixels.end + kernel.len() - 1).min(size).div_ceil(TILE)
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
        let (width, mut touching) = (region.columns.len(), Vec::new());
        let mut light = vec![0.0; width * region.rows.len()];
        for (row, light) in tiles.rows.clone().zip(light.chunks_exact_mut(width * TILE)) {
            let bounds = strip_bounds(row);
            let in_strip: Vec<_> = facets.iter().filter(|facet| facet.bounds.overlaps(&bounds)).collect();
            let row_times = std::array::from_fn(|line| imager.row_time(&camera.lens, (row * TILE + line) as f64) as f32);
            for (column, rays) in strip(row).enumerate() {
                let Some(rays) = rays else { continue };
                touching.clear();
                touching.extend(in_strip.iter().filter(|facet| facet.bounds.overlaps(&rays.bounds)));
                let (exposure, background) = (imager.exposure as f32, (BACKGROUND * imager.brightness) as f32);
                let patch = Tile { rays, row_times, exposure, reach: self.reach(), background }.light(&mut touching, &inks);
                for (line, patch) in light.chunks_exact_mut(width).zip(patch) {
                    line[column * TILE..][..TILE].copy_from_slice(&patch);
                }
            }
        }
        Radiance { region, light }
    }

    /// The triangles and patterns that these rays may meet.
    fn facets(&self, view: &Bounds) -> (Vec<Facet>, Vec<Ink>) {
        let (mut facets, mut inks, reach) = (Vec::new(), Vec::new(), self.reach());
        let light = |albedo: f64| move |normal: &Vector3<f64>| albedo * self.imager.shade(normal, &self.towards_lamp);
        // A corner behind the camera can put a triangle anywhere, unless all of them are.
        let around = |motion: &Motion, corner: &Vector3<f64>| facet::bounds(motion, corner, 0.0, &reach);
        let spanned = |corners: &[Option<Bounds>]| {
            let bounds = corners.iter().map(|bounds| bounds.unwrap_or(Bounds::ALL)).fold(Bounds::NONE, Bounds::joined);
            (corners.iter().any(Option::is_some) && bounds.overlaps(view)).then_some(bounds)
        };
        for Solid { surface, motion, housing } in &self.solids {
            let motion = &motion.then(&surface.link_from_mesh);
            let centre = (motion.pose * surface.centre).coords;
            if !facet::bounds(motion, &centre, surface.radius, &reach).is_some_and(|bounds| bounds.overlaps(view)) {
                continue;
            }
            let (rotation, origin) = (motion.pose.rotation.to_rotation_matrix(), motion.pose.translation.vector);
            let corners: Vec<_> = surface.mesh.vertices.iter().map(|corner| rotation * corner.coords + origin).collect();
            let bounds: Vec<_> = corners.iter().map(|corner| around(motion, corner)).collect();
            let triangles = || surface.mesh.triangles.iter().map(|triangle| triangle.map(|corner| corner as usize));
            let is_front = |[a, b, c]: &[usize; 3]| {
                let normal = (corners[*b] - corners[*a]).cross(&(corners[*c] - corners[*a]));
                normal.dot(&corners[*a]) * normal.dot(&(corners[*a] - centre)) < 0.0
            };
            // From inside a convex shape only its far side shows, and that blinds any camera but its own.
            let is_one_sided = surface.is_convex && (*housing > 0.0 || triangles().any(|triangle| is_front(&triangle)));
            for triangle in triangles().filter(|triangle| !is_one_sided || is_front(triangle)) {
                let Some(bounds) = spanned(&triangle.map(|corner| bounds[corner])) else { continue };
                let facet = Facet::new(motion, triangle.map(|corner| corners[corner]), bounds, light(surface.albedo));
                facets.extend(facet.map(|facet| Facet { nearest: housing.recip() as f32, ..facet }));
            }
        }
        for card in self.cards.iter().filter(|card| card.facing() > 0.0) {
            let (motion, side) = (&card.motion, card.size * (TAG_CELLS + 2) as f64 / TAG_CELLS as f64);
            let corners @ [a, b, c, d] = Tag::square(side).map(|corner| (motion.pose * corner).coords);
            let Some(bounds) = spanned(&corners.map(|corner| around(motion, &corner))) else { continue };
            let mut plane = Plane::new(motion, &-card.normal(), -card.normal().dot(&a));
            (plane.distance, plane.distance_rate) = (plane.distance * (1.0 - LIFT), plane.distance_rate * (1.0 - LIFT));
            let halves = [[a, b, c], [a, c, d]].map(|half| Facet::new(motion, half, bounds, |_| light(PAPER)(&card.normal())));
            facets.extend(halves.into_iter().flatten().map(|facet| Facet { plane, ..facet }));
            inks.push(Ink::new(card, plane, bounds));
        }
        (facets, inks)
    }
}
