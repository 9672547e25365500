//! Measures an object's segments as edges: from points along them, so that their ends need not be in view.

use super::sight::View;
use crate::parameters;
use crate::sim::BodyId;
use crate::sim::readings::Reading;
use crate::vision::edges::{Line, fit_line};
use crate::vision::{Lens, Pixel};

/// The most points that are taken along one edge.
const MOST_EDGELS: usize = 48;

parameters! {
    /// The keys of a camera that measures edges.
    pub struct Edges {
        /// Whether it also measures each segment as an edge, by a line through points along the part that is in view.
        edges: bool = false => live();
        /// The distance between those points.
        edge_spacing_px: f64 = 10.0 => unit("px").range(2.0, 1e3).live();
    }
}

/// A place at which an edge is in view.
#[derive(Clone, Copy)]
pub struct Site {
    pub segment: usize,
    /// Which of the segment's places it is.
    pub index: usize,
    pub pixel: Pixel,
    /// Across the edge, of unit length.
    pub normal: Pixel,
}

#[derive(Clone, Default)]
pub struct EdgeFinder {
    /// Those of one object, by segment.
    pub sites: Vec<Site>,
    edgels: Vec<Pixel>,
}

impl EdgeFinder {
    /// Finds the sites. None is at an end, where another edge meets.
    pub fn survey(&mut self, settings: &Edges, view: &View) {
        self.sites.clear();
        for (segment, ends) in view.features.segments.iter().enumerate().filter(|(_, ends)| view.is_facing(ends[0])) {
            let gaps =
                view.image_length(*ends).map_or(MOST_EDGELS, |length| (length / settings.edge_spacing_px) as usize);
            let gaps = gaps.min(MOST_EDGELS + 1);
            self.sites.extend((1..gaps).filter_map(|index| {
                let (pixel, along) = view.on_segment(*ends, index as f64 / gaps as f64)?;
                Some(Site { segment, index, pixel, normal: Pixel::new(-along.y, along.x) })
            }));
        }
    }

    /// Adds an edge for each segment with enough sites at which `find` has a point, whose error is about `deviation`.
    /// `stated` gives the deviation that the detector states for a line.
    pub fn measure(
        &mut self,
        (lens, object): (&Lens, BodyId),
        deviation: f64,
        find: impl Fn(&Site) -> Option<Pixel>,
        stated: impl Fn(&Line) -> f64,
        reading: &mut Reading,
    ) {
        for sites in self.sites.chunk_by(|a, b| a.segment == b.segment) {
            self.edgels.clear();
            self.edgels.extend(sites.iter().filter_map(&find));
            if let Some(line) = fit_line(lens, &mut self.edgels, deviation) {
                reading.add_edge(object, sites[0].segment, line.pixels, stated(&line));
            }
        }
    }
}
