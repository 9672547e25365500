//! The widget for a parameter, chosen from its declaration. Each returns the new value when the user changes it.

use egui::{ComboBox, DragValue, Key, Slider, SliderClamping, TextEdit, Ui};

use crate::gui::session::{Field, WORLD};
use crate::scenario::{Form, Parameter, Value};

/// What a parameter with no value shows. Its help says what fills in for it.
const UNSET: &str = "automatic";
const NUMBER_WIDTH: f32 = 54.0;

pub fn show(ui: &mut Ui, field: &Field, value: Option<&Value>) -> Option<Value> {
    let parameter = &field.parameter;
    let (item, is_list) = match &parameter.form {
        Form::List(item) => (&**item, true),
        form => (form, false),
    };
    let options = match item {
        Form::Choice(words) => words.iter().map(|word| (*word, "")).collect(),
        _ => field.options.iter().map(|(name, help)| (name.as_str(), *help)).collect::<Vec<_>>(),
    };
    let world = field.is_mount().then(|| Value::Text(WORLD.into()));
    match (item, value) {
        _ if !options.is_empty() => choice(ui, &options, value.or(world.as_ref()), is_list),
        (Form::Flag, Some(&Value::Flag(mut flag))) => ui.checkbox(&mut flag, "").changed().then_some(Value::Flag(flag)),
        (Form::Number | Form::Integer, Some(Value::Number(number))) => slider(ui, field, *number).map(Value::Number),
        (Form::Vector(_), Some(Value::List(items))) if !is_list => vector(ui, parameter, items),
        (Form::Number, Some(Value::List(items))) if !items.is_empty() => vector(ui, parameter, items),
        _ => text(ui, &parameter.form, value),
    }
}

fn choice(ui: &mut Ui, options: &[(&str, &str)], value: Option<&Value>, several: bool) -> Option<Value> {
    let chosen: Vec<_> = value.into_iter().flat_map(Value::items).filter_map(Value::text).collect();
    let summary = match value {
        None => UNSET.into(),
        Some(_) if chosen.is_empty() => "none".into(),
        Some(_) => chosen.join(", "),
    };
    let mut clicked = None;
    let menu = ComboBox::from_id_salt("choice").width(ui.available_width()).height(400.0).truncate();
    menu.selected_text(summary).show_ui(ui, |ui| {
        for (name, help) in options {
            let response = ui.selectable_label(chosen.contains(name), *name);
            if response.clicked() {
                clicked = Some(*name);
            }
            if !help.is_empty() {
                response.on_hover_text(*help);
            }
        }
    });
    let clicked = clicked?;
    if !several {
        return (chosen != [clicked]).then(|| Value::Text(clicked.into()));
    }
    let others = chosen.iter().copied().filter(|name| *name != clicked);
    let names = others.chain((!chosen.contains(&clicked)).then_some(clicked));
    Some(Value::List(names.map(|name| Value::Text(name.into())).collect()))
}

/// Short enough for its box: four significant figures at most.
fn brief(number: f64) -> String {
    let rounded: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    if number == 0.0 || (1e-3..1e6).contains(&number.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// A box to drag or type in. A typed value is not clamped, so that one out of range is refused with its reason.
fn number_box(ui: &mut Ui, parameter: &Parameter, before: f64, speed: f64, width: f32) -> Option<f64> {
    let mut number = before;
    let widget = DragValue::new(&mut number).speed(speed).custom_formatter(|number, _| brief(number));
    let response = ui.add_sized([width, ui.spacing().interact_size.y], widget.update_while_editing(false));
    if response.dragged() {
        number = if parameter.form == Form::Integer { number.round() } else { number };
        number = number.clamp(parameter.range.0, parameter.range.1);
    }
    // Leaving the box reads back its rounded text, which is no edit.
    (brief(number) != brief(before) || (number != before && brief(number).parse() != Ok(number))).then_some(number)
}

fn slider(ui: &mut Ui, field: &Field, before: f64) -> Option<f64> {
    let parameter = &field.parameter;
    let (lowest, highest) = parameter.range;
    let whole = parameter.form == Form::Integer;
    let speed = if whole { 0.1 } else { (before.abs() * 0.01).max(1e-6) };
    if !parameter.is_bounded() {
        return number_box(ui, parameter, before, speed, ui.available_width());
    }
    let usual = field.original.as_ref().and_then(Value::number).unwrap_or(0.0).abs();
    let mut number = before;
    ui.spacing_mut().slider_width = ui.available_width() - NUMBER_WIDTH - ui.spacing().item_spacing.x - 1.0;
    let slider = Slider::new(&mut number, lowest..=highest).show_value(false).clamping(SliderClamping::Edits);
    let smallest = if usual > 0.0 { (usual / 100.0).min(highest / 1e3) } else { highest / 1e4 };
    let slider = slider.logarithmic(is_wide(parameter.range, usual));
    ui.add(if whole { slider.integer() } else { slider.smallest_positive(smallest) });
    number_box(ui, parameter, number, speed, NUMBER_WIDTH).or((number != before).then_some(number))
}

/// Whether a linear slider would squeeze the useful values into its first few pixels.
fn is_wide((lowest, highest): (f64, f64), usual: f64) -> bool {
    let small = [lowest, usual].into_iter().find(|size| *size > 0.0);
    small.map_or(highest > 1.0, |small| highest > 30.0 * small)
}

fn vector(ui: &mut Ui, parameter: &Parameter, items: &[Value]) -> Option<Value> {
    const GAP: f32 = 2.0;
    ui.spacing_mut().item_spacing = [GAP, GAP].into();
    ui.spacing_mut().interact_size.x = 0.0;
    ui.spacing_mut().button_padding.x = 1.0;
    let across = items.len().clamp(1, 3) as f32;
    let width = ((ui.available_width() - GAP * (across - 1.0)) / across).floor();
    let speed = if parameter.unit == "deg" { 0.2 } else { 0.002 };
    let mut changed = None;
    for (index, number) in items.iter().filter_map(Value::number).enumerate() {
        if let Some(number) = number_box(ui, parameter, number, speed, width) {
            changed.get_or_insert_with(|| items.to_vec())[index] = Value::Number(number);
        }
    }
    changed.map(Value::List)
}

/// What is typed into a box, once that is left with something new in it.
fn typed(ui: &mut Ui, before: &str, hint: &str, width: f32) -> Option<String> {
    let id = ui.id().with("text");
    let mut typed = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or_else(|| before.into());
    let edit = TextEdit::singleline(&mut typed).id(id).hint_text(hint);
    let response = ui.add_sized([width, ui.spacing().interact_size.y], edit);
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, typed));
        return None;
    }
    (response.lost_focus() && typed != before && !ui.input(|input| input.key_pressed(Key::Escape))).then_some(typed)
}

/// Any value, typed as on the command line.
fn text(ui: &mut Ui, form: &Form, value: Option<&Value>) -> Option<Value> {
    let before = value.map(|value| value.text().map_or_else(|| value.to_string(), String::from)).unwrap_or_default();
    let typed = typed(ui, &before, if value.is_none() { UNSET } else { "" }, ui.available_width())?;
    Some(if *form == Form::Text { Value::Text(typed) } else { Value::parse(&typed) })
}

/// An entity's name.
pub fn name(ui: &mut Ui, before: &str) -> Option<String> {
    Some(ui.push_id(before, |ui| typed(ui, before, "name", 100.0)).inner?.trim().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_ranges_of_several_decades_are_logarithmic() {
        assert!(is_wide((0.0, 100.0), 0.2));
        assert!(is_wide((1e-3, 1e4), 30.0));
        assert!(!is_wide((0.0, 1.0), 0.0));
        assert!(!is_wide((0.0, 90.0), 75.0));
    }
}
