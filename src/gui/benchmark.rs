//! Times our own share of a frame: the simulation and the panels, without rendering.

use std::time::Instant;

use egui::{Context, RawInput, Rect, vec2};

use super::panels::Pictures;
use super::window::{Options, workbench};
use crate::sim::Registry;

/// The trial is sampled in this many stretches of one second, at 60 frames a second.
const STRETCHES: u32 = 10;

pub fn benchmark(registry: Registry, options: &Options) -> Result<String, String> {
    let (mut workbench, context, mut frames) = (workbench(registry, options)?, Context::default(), Vec::new());
    let screen = Rect::from_min_size(Default::default(), vec2(options.size[0] as f32, options.size[1] as f32));
    for stretch in 0..STRETCHES {
        let duration = workbench.session.simulation().duration();
        workbench.session.skip_to((duration - 1.0) * f64::from(stretch) / f64::from(STRETCHES - 1));
        for _ in 0..60 {
            let start = Instant::now();
            workbench.advance(1.0 / 60.0);
            let input = RawInput { screen_rect: Some(screen), ..RawInput::default() };
            let mut output = context.run_ui(input, |ui| workbench.show(ui, &Pictures::default()));
            output.textures_delta.clear();
            context.tessellate(output.shapes, output.pixels_per_point);
            frames.push(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    frames.sort_by(f64::total_cmp);
    let (mean, slow) = (frames.iter().sum::<f64>() / frames.len() as f64, frames[frames.len() * 99 / 100]);
    Ok(format!(
        "{mean:.2} ms a frame on average, and {slow:.2} ms at the 99th percentile, over {} frames",
        frames.len()
    ))
}
