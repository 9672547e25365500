//! The unit and the order of a log's stamps.

use super::Track;
use super::layout::TimeUnit;
use super::report::Report;
use super::row::Row;
use crate::geometry::rank::quantile;

const UNITS: [(TimeUnit, f64); 4] = [
    (TimeUnit::Seconds, 1.0),
    (TimeUnit::Milliseconds, 1e3),
    (TimeUnit::Microseconds, 1e6),
    (TimeUnit::Nanoseconds, 1e9),
];
/// Unix time from 1973 to 2286.
const EPOCH: std::ops::Range<f64> = 1e8..1e10;
/// The steps that a pose log can have, in seconds.
const STEPS: std::ops::Range<f64> = 1e-6..600.0;
/// In seconds. Stamps that are closer repeat each other.
const SHORTEST_STEP: f64 = 1e-10;
/// The years 2009 to 2064 as a spreadsheet counts its days, and a step that is too short to be seconds.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 40_000.0..60_000.0;
const SPREADSHEET_STEPS: std::ops::Range<f64> = 1e-9..5e-5;
const FLAG: &str = "--time-unit s, ms, us or ns";

/// Whether the value can be a stamp in any of the units.
pub(super) fn is_stamp(value: f64) -> bool {
    value.abs() < 1e20
}

/// Converts the stamps from the unit that was `asked` for, or `headed`, or that their size implies. Returns that unit.
pub(super) fn to_seconds(
    rows: &mut [Row],
    asked: Option<TimeUnit>,
    headed: Option<TimeUnit>,
    report: &mut Report,
) -> Result<TimeUnit, String> {
    let mut times: Vec<_> = rows.iter().map(|row| row.time).collect();
    times.sort_by(f64::total_cmp);
    let step = quantile(times.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| *step > 0.0), 0.5);
    let fits = |count: f64| step.is_none_or(|step| STEPS.contains(&(step / count)));
    let middle = times.get(times.len() / 2).copied().unwrap_or_default();
    let unix = UNITS.into_iter().find(|(_, count)| EPOCH.contains(&(middle / count)) && fits(*count));
    let stated = |unit: Option<TimeUnit>| UNITS.into_iter().find(|(known, _)| Some(*known) == unit);
    let step = step.unwrap_or_default();
    let (unit, count) = match (stated(asked), stated(headed)) {
        (Some(unit), _) => unit,
        (None, Some(unit)) if fits(unit.1) => unit,
        (None, Some(_)) => return Err(format!("stamps {step} apart are not in their heading's unit; give {FLAG}")),
        (None, None) => match unix {
            Some(unit) => unit,
            None if step >= 1e6 => {
                report.notes.push(format!("stamps {step} apart are taken as nanoseconds; {FLAG} settles it"));
                UNITS[3]
            }
            None if SPREADSHEET_DAYS.contains(&middle) && SPREADSHEET_STEPS.contains(&step) => {
                let advice = "save them as seconds or as dates like 2024-05-17 09:30:00.25";
                return Err(format!(
                    "stamps near {middle:.0} look like a spreadsheet's days; {advice}, or give {FLAG}"
                ));
            }
            None if step >= 100.0 => return Err(format!("stamps {step} apart could be in several units; give {FLAG}")),
            None => {
                if step >= 1.0 && times.iter().all(|time| time.fract() == 0.0) {
                    let note =
                        format!("whole stamps {step} apart are taken as seconds; {FLAG}, or --row-rate, settles it");
                    report.notes.push(note);
                }
                UNITS[0]
            }
        },
    };
    rows.iter_mut().for_each(|row| row.time /= count);
    Ok(unit)
}

/// Sorts the rows, and leaves out those with a repeated or a stray stamp.
pub(super) fn in_order(mut rows: Vec<Row>, report: &mut Report) -> Result<Track, String> {
    if rows.is_empty() {
        return Err(report.explained("holds no poses"));
    }
    let backwards = rows.windows(2).filter(|pair| pair[1].time < pair[0].time).count();
    if backwards > 0 {
        report.notes.push(format!("sorted the rows, whose stamps went backwards in {backwards} places"));
        rows.sort_by(|a, b| a.time.total_cmp(&b.time));
    }
    // Such as the zero of a clock that was not yet set.
    let (early, late) = (rows[rows.len() / 10].time, rows[rows.len() - 1 - rows.len() / 10].time);
    let reach = (100.0 * (late - early)).max(86_400.0);
    let (mut times, mut poses) = (Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()));
    for Row { time, pose, line } in &rows {
        if !(early - reach..=late + reach).contains(time) {
            report.skip("a stamp far from all the others", *line);
        } else if times.last().is_some_and(|last| time - last < SHORTEST_STEP) {
            report.skip("a repeated stamp", *line);
        } else {
            times.push(*time);
            poses.push(*pose);
        }
    }
    if times.len() * 10 < rows.len() {
        let (distinct, all) = (times.len(), rows.len());
        return Err(format!(
            "its {all} rows have only {distinct} distinct stamps, as if these were rounded; \
             save it with all their digits, or give --row-rate HZ"
        ));
    }
    Ok(Track::new(times, poses))
}
