//! The error budget of the present set-up, as bars.

use egui::{Align, Color32, Label, Layout, Rect, ScrollArea, Sense, Ui, pos2, vec2};

use super::question::{Choice, controls, warn_if};
use crate::experiment::design::budget::{Budget, Share};
use crate::experiment::design::percent;
use crate::gui::session::{Session, Table};
use crate::scenario::Kind;
use crate::sim::Score;

const BAR: Color32 = Color32::from_rgb(86, 180, 233);

pub struct Bars {
    /// Without each source.
    trials: u64,
}

impl Default for Bars {
    fn default() -> Self {
        Self { trials: 20 }
    }
}

impl Bars {
    pub fn start(&self, session: &mut Session, score: &Score) {
        session.start_budget(score, self.trials);
    }

    /// Returns the table of a source that was clicked.
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, choice: &mut Choice) -> Option<Table> {
        let score = choice.show(ui, session.simulation())?;
        if controls(ui, session.budget.as_mut().map(|budget| &mut budget.job), &mut self.trials, "Find what limits it")
        {
            self.start(session, &score);
        }
        warn_if(ui, session.budget_and_dome_are_stale()[0]);
        let Some(budget) = session.budget.as_ref().and_then(|budget| budget.job.parts.first()) else {
            ui.weak("Each source of error is removed in turn, on the same noise, to see what that would gain.");
            return None;
        };
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| bars(ui, budget)).inner
    }
}

fn bars(ui: &mut Ui, budget: &Budget) -> Option<Table> {
    let topic = &budget.topic;
    ui.label(budget.summary().join(" ").replace('`', ""));
    ui.small(format!("Shares of {}, with 95 % intervals. Click one for its keys.", budget.whole()));
    let shares = budget.effective().map(|source| source.share).chain([budget.left.share]);
    let ends =
        shares.filter_map(|share| share.share).fold([0.0, 1.0], |[low, high], share| [share.min(low), share.max(high)]);
    let mut clicked = None;
    for source in budget.effective() {
        let gain = format!("{} ({})", topic.shown(source.gain.gain), topic.interval(source.gain.ci95));
        let without = topic.shown(source.without.mean) + &source.without.failures();
        let about = format!("{} = {}\nWithout it: {without}\nGain: {gain}", source.path, source.value);
        let colour = if source.significant { BAR } else { BAR.gamma_multiply(0.45) };
        if bar(ui, &source.label.heading(), source.share, ends, colour).on_hover_text(about).clicked() {
            let mut parts = source.path.split('.');
            clicked = Some(parts.next().and_then(Kind::of_section).zip(parts.next().map(String::from)));
        }
    }
    let grey = ui.visuals().weak_text_color();
    bar(ui, "sources together", budget.together.share, ends, grey)
        .on_hover_text("What removing them all gains, less the sum of their own gains");
    bar(ui, "left without any", budget.left.share, ends, grey).on_hover_text(topic.shown(budget.left.level.mean));
    budget.notes.iter().for_each(|note| _ = ui.small(note.replace('`', "")));
    clicked
}

/// A name and its share, over a bar whose width stands for the shares between `ends`.
fn bar(ui: &mut Ui, name: &str, share: Share, [low, high]: [f64; 2], colour: Color32) -> egui::Response {
    let row = ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.label(share.share.map_or("-".into(), percent));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(name).truncate().sense(Sense::click()))
            })
            .inner
        })
    });
    ui.add_space(-4.0);
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 8.0), Sense::click());
    let x = |share: f64| rect.left() + rect.width() * ((share - low) / (high - low)).clamp(0.0, 1.0) as f32;
    ui.painter().rect_filled(rect, 1.0, ui.visuals().faint_bg_color);
    let filled = Rect::from_two_pos(pos2(x(0.0), rect.top()), pos2(x(share.share.unwrap_or(0.0)), rect.bottom()));
    ui.painter().rect_filled(filled, 1.0, colour);
    if let Some([from, to]) = share.share_ci95 {
        ui.painter().hline(x(from)..=x(to), rect.center().y, (1.2, ui.visuals().strong_text_color()));
    }
    response | row.inner.inner
}
