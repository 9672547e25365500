//! The 3D view: the picture of the solid bodies, what is drawn over it, and the mouse.

use egui::{
    Align, Color32, ComboBox, Label, Layout, PointerButton, Rect, Response, Sense, TextureId, Ui, UiBuilder, Vec2,
    pos2, vec2,
};
use nalgebra::Vector2;

use super::canvas::Canvas;
use super::dragging::{Drag, Grip, pick};
use super::series::SIGMAS;
use super::theme::{FAINT, Legend, backed, round_up};
use super::viewpoint::Viewpoint;
use super::{dome, handles, steps};
use crate::gui::session::{Session, Table};
use crate::scenario::{Kind, Name};
use crate::sim::Simulation;

const MAGNIFICATIONS: [f64; 10] = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0];

const MOUSE: &str = "Click a body for its handles, and drag them or it. Drag elsewhere to orbit. Right-drag to pan, and scroll to zoom. \
    Double-click a body to focus on it, or elsewhere to reset the view.";

pub struct SceneView {
    pub viewpoint: Viewpoint,
    /// The size of the picture that it wants; `None` while it is hidden.
    pub pixels: Option<Vec2>,
    /// Whether the places of the dome are drawn.
    pub shows_dome: bool,
    drag: Option<Drag>,
    /// The magnification that the user has picked, if any.
    chosen: Option<f64>,
    automatic: Option<f64>,
}

impl SceneView {
    pub fn new(simulation: &Simulation) -> Self {
        let mut viewpoint = Viewpoint::default();
        viewpoint.start(simulation);
        Self { viewpoint, pixels: None, shows_dome: false, drag: None, chosen: None, automatic: None }
    }

    pub fn is_dragging(&self) -> bool {
        self.drag.is_some()
    }

    /// Returns the table of a body that was clicked.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        legend: &Legend,
        picture: TextureId,
        selected: Option<Name>,
    ) -> Option<Table> {
        let simulation = session.simulation();
        let (rect, response) =
            ui.allocate_exact_size(ui.available_size().max(Vec2::splat(1.0)), Sense::click_and_drag());
        self.pixels = Some(rect.size() * ui.pixels_per_point());
        let painter = ui.painter_at(rect);
        painter.image(picture, rect, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);

        self.choose_magnification(simulation, legend);
        let magnification = self.chosen.or(self.automatic).unwrap_or(1.0);
        let canvas = Canvas::new(painter, rect, &self.viewpoint);
        canvas.cameras(simulation, legend);
        canvas.believed_cameras(simulation, legend, magnification);
        canvas.contacts(simulation);
        canvas.trails(session.trails(), legend, magnification);
        canvas.figures(simulation, legend);
        canvas.estimates(simulation, legend, magnification);
        canvas.axes();
        let place = session
            .dome
            .as_ref()
            .filter(|_| self.shows_dome)
            .and_then(|own| dome::dots(&canvas, own, simulation, &response));

        let inside = || UiBuilder::new().max_rect(rect.shrink2(vec2(10.0, 7.0)));
        self.title(&mut ui.new_child(inside()), &canvas, simulation);
        if simulation.estimates().next().is_some() {
            let mut corner = ui.new_child(inside().layout(Layout::right_to_left(Align::Max)));
            self.caption(&mut corner, magnification);
            canvas.keep_clear(corner.min_rect());
        }
        // The picture was made before this frame's input, so the view moves only after drawing over it.
        let pointer = ui
            .input(|input| input.pointer.press_origin())
            .or(response.hover_pos())
            .filter(|_| response.contains_pointer());
        let picked =
            pointer.and_then(|pointer| pick(&canvas, simulation, &[Kind::Camera, Kind::Object, Kind::Robot], pointer));
        let table = picked
            .map(|index| &simulation.scenario().entities[index])
            .map(|entity| Some((entity.kind, entity.table.clone())));
        if let Some(index) = picked.filter(|_| self.drag.is_none()) {
            canvas.handle(&simulation.bodies()[index]);
            if response.drag_started_by(PointerButton::Primary) {
                self.drag = Drag::start(session, index, Grip::Free);
            }
        }
        if let Some(index) = selected.and_then(|entity| session.body_named(&entity))
            && let Some(grip) = handles::show(ui, &canvas, simulation, index)
        {
            self.drag = Drag::start(session, index, grip);
        }
        canvas.show_labels();
        let (is_down, place_now) = ui.input(|input| (input.pointer.primary_down(), input.pointer.latest_pos()));
        let travel = place_now.zip(ui.input(|input| input.pointer.press_origin())).map(|(now, start)| now - start);
        match (&mut self.drag, picked) {
            (Some(drag), _) if is_down => drag.carry(session, &canvas, travel.unwrap_or_default()),
            (Some(_), _) => self.drag = None,
            (None, Some(index)) if response.double_clicked() => {
                self.viewpoint.focus_on(simulation.bodies()[index].origin())
            }
            (None, _) => self.navigate(ui, &response),
        }
        place.into_iter().for_each(|place| session.move_on_dome(place));
        table.filter(|_| response.clicked() || response.drag_started())
    }

    fn title(&self, ui: &mut Ui, canvas: &Canvas, simulation: &Simulation) {
        let general = &simulation.scenario().general;
        let title = ui.horizontal(|ui| {
            ui.small_button("Help").on_hover_text(format!("{}\n\n{MOUSE}", general.description).trim());
            ui.add(Label::new(backed(&general.title)).truncate());
        });
        let mut notes = Vec::new();
        notes.extend(self.viewpoint.followed().map(|name| format!("Following {name}.")));
        if self.viewpoint.floor() != 0.0 {
            notes.push(format!("The grid is at z = {} m.", self.viewpoint.floor()));
        }
        let notes = ui.label(backed(&notes.join(" ")).small().color(FAINT));
        if simulation.bodies().is_empty() {
            ui.label(backed("The cell is empty. The Add menu has robots, objects and cameras."));
        }
        let steps = ui.scope(|ui| steps::show(ui, simulation));
        [title.response, notes, steps.response].iter().for_each(|text| canvas.keep_clear(text.rect));
    }

    fn caption(&mut self, ui: &mut Ui, magnification: f64) {
        let menu = ComboBox::from_id_salt("magnification").width(56.0).height(400.0);
        menu.selected_text(format!("{magnification}×")).show_ui(ui, |ui| {
            ui.selectable_value(&mut self.chosen, None, "automatic");
            for factor in MAGNIFICATIONS {
                ui.selectable_value(&mut self.chosen, Some(factor), format!("{factor}×"));
            }
        });
        ui.label(backed(&format!("Errors and {SIGMAS}-sigma ellipsoids magnified")));
    }

    /// Makes the middling ellipsoid about a sixth of the view, or its error if that lies outside it, and holds that
    /// until it is far off.
    fn choose_magnification(&mut self, simulation: &Simulation, legend: &Legend) {
        let shown = simulation.estimates().filter(|(name, ..)| legend.is_shown(Kind::Estimator, name));
        let sizes = shown.filter_map(|(_, target, estimate)| {
            let error = estimate.pose_at(simulation.time()).translation.vector - target.origin().coords;
            Some((SIGMAS * estimate.position_covariance()?.trace().sqrt()).max(error.norm()))
        });
        let mut sizes: Vec<_> = sizes.filter(|size| size.is_normal()).collect();
        sizes.sort_by(f64::total_cmp);
        let Some(size) = sizes.get(sizes.len().saturating_sub(1) / 2) else { return };
        let ideal = (0.15 * self.viewpoint.reach() / size).clamp(1.0, 1000.0);
        if self.automatic.is_none_or(|present| !(0.4..=3.0).contains(&(present / ideal))) {
            self.automatic = Some(round_up(ideal));
        }
    }

    fn navigate(&mut self, ui: &Ui, response: &Response) {
        let drag = response.drag_delta() / response.rect.height();
        let drag = Vector2::new(drag.x, drag.y).cast();
        if response.double_clicked() {
            self.viewpoint.reset();
        } else if response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
            self.viewpoint.orbit(drag);
        } else if response.dragged() {
            self.viewpoint.pan(drag);
        }
        if response.hovered() {
            let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 300.0).exp());
            self.viewpoint.zoom(factor.into());
        }
    }
}
