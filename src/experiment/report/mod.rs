//! One HTML page about a finished study, which needs no other file and no script, and each of its figures as SVG.

mod figures;
mod svg;

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use self::figures::{Figure, Figures};
use super::curves::bundles;
use super::folder::{self, Folder, FolderError};
use super::notes::Note;
use super::plan::{Plan, is_method, label};
use super::record::Record;
use super::text::{file_name, markup};
use super::units::significant;
use super::{Comparison, Results};

const STYLE: &str = include_str!("../../../assets/report.css");
/// A longer table is cut short; the CSV files hold all of it.
const MOST_ROWS: usize = 2000;

fn table(headings: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let cells = |tag: &str, row: &mut dyn Iterator<Item = &str>| {
        format!("<tr>{}</tr>\n", row.map(|cell| format!("<{tag}>{}</{tag}>", markup(cell))).collect::<String>())
    };
    let mut rows = rows.into_iter();
    let body: String =
        rows.by_ref().take(MOST_ROWS).map(|row| cells("td", &mut row.iter().map(String::as_str))).collect();
    let more = if rows.next().is_some() { "<p>The folder's CSV files hold the rest.</p>" } else { "" };
    format!(
        "<div class=\"wide\"><table>\n{}{body}</table></div>{more}\n",
        cells("th", &mut headings.iter().map(AsRef::as_ref))
    )
}

fn folded(title: &str, is_open: bool, body: &str) -> String {
    format!("<details{}><summary>{}</summary>\n{body}</details>\n", if is_open { " open" } else { "" }, markup(title))
}

fn summary(results: &Results) -> String {
    let mut kinds: Vec<_> =
        results.rows.iter().map(|row| row.kind.as_str()).collect::<IndexSet<_>>().into_iter().collect();
    kinds.sort_by_key(|kind| !is_method(kind));
    let of_kind = |kind: &str| {
        let grid =
            super::row::grid(kind, &results.rows.iter().filter(|row| row.kind == kind).collect::<Vec<_>>(), true);
        folded(&format!("{kind}s"), is_method(kind), &table(&grid[0], grid[1..].to_vec()))
    };
    kinds.into_iter().map(of_kind).collect()
}

fn comparisons(results: &Results) -> String {
    let row = |c: &Comparison| {
        let against =
            if c.a.variant == c.b.variant { c.b.subject.clone() } else { format!("itself in {}", c.b.variant) };
        let [difference, interval] = c.cells();
        let pairs = if c.failed > 0 { format!("{} ({} failed)", c.pairs, c.failed) } else { c.pairs.to_string() };
        vec![c.a.subject.clone(), against, difference, interval, pairs, c.verdict().into()]
    };
    let mut groups: indexmap::IndexMap<String, Vec<Vec<String>>> = indexmap::IndexMap::new();
    for c in results.comparisons.iter().take(10 * MOST_ROWS) {
        groups
            .entry(format!("{}: {}", c.metric.replace('_', " "), label(&c.a.variant, &c.parameters)))
            .or_default()
            .push(row(c));
    }
    let headings = ["method", "against", "difference", "95 % interval", "pairs", "verdict"];
    groups
        .into_iter()
        .enumerate()
        .map(|(place, (title, rows))| folded(&title, place == 0, &table(&headings, rows)))
        .collect()
}

fn verdicts(plan: &Plan, record: &Record) -> String {
    let (mut statistics, mut rows) = (IndexSet::new(), indexmap::IndexMap::<_, Vec<String>>::new());
    for (case, curves) in plan.cases.iter().zip(&record.curves) {
        for (about, verdict) in bundles(curves).iter().filter_map(|bundle| Some((bundle.about, bundle.verdict(case)?)))
        {
            let column = statistics.insert_full(about.signal.to_uppercase()).0;
            let cells = rows.entry((case.label(), &about.subject)).or_default();
            cells.resize(cells.len().max(column + 1), String::new());
            let (below, above) = (100.0 * verdict.share_below, 100.0 * verdict.share_above);
            cells[column] =
                format!("{} ({}; {below:.0} % below, {above:.0} % above)", verdict.word, significant(verdict.mean, 3));
        }
    }
    let headings: Vec<_> = ["case".into(), "estimator".into()].into_iter().chain(statistics).collect();
    let rows = rows.into_iter().map(|((case, subject), cells)| [vec![case, subject.clone()], cells].concat());
    if headings.len() > 2 { table(&headings, rows) } else { String::new() }
}

fn notes(results: &Results) -> String {
    let item =
        |note: &Note| format!("<li><b>{}:</b> {}</li>\n", markup(&note.label()), markup(&note.text.replace('`', "")));
    let items: String = results.notes.iter().take(MOST_ROWS).map(item).collect();
    if items.is_empty() {
        items
    } else {
        folded("what to look at", results.notes.len() <= 24, &format!("<ul>\n{items}</ul>\n"))
    }
}

fn worst(results: &Results) -> String {
    let rows = results.worst.iter().map(|w| {
        vec![
            w.label(),
            w.subject.clone(),
            format!("{}: {}", w.metric.replace('_', " "), w.outcome()),
            w.command.clone(),
        ]
    });
    let table = table(&["case", "method", "result", "to watch it"], rows);
    if results.worst.is_empty() {
        String::new()
    } else {
        folded("three for each method", results.worst.len() <= 24, &table)
    }
}

fn provenance(plan: &Plan) -> String {
    let cases = plan
        .cases
        .iter()
        .enumerate()
        .map(|(index, case)| vec![format!("scenarios/{index}.toml ({})", case.label()), case.digest.clone()]);
    let files = plan.files.iter().map(|file| vec![file.path.clone(), file.sha256.clone()]);
    folded("scenarios and files", false, &table(&["input", "SHA-256"], cases.chain(files)))
}

/// Writes `report.html` and `figures/`, and returns the page's path.
pub fn write(path: &Path) -> Result<PathBuf, FolderError> {
    folder::read_plan(path)?;
    let folder = Folder::lock(path)?;
    let (plan, record) = folder::read(path)?;
    let page = page(&plan, &record, |file, svg| folder.write(file, svg))?;
    folder.write("report.html", page).map(|()| path.join("report.html"))
}

/// The page. `keep` is handed each figure and the name of its file.
pub(crate) fn page(
    plan: &Plan,
    record: &Record,
    keep: impl Fn(&str, &str) -> Result<(), FolderError>,
) -> Result<String, FolderError> {
    let results = Results::new(plan, record);
    let figures = Figures::new(plan, record, &results);
    let gallery = |prefix: &str, figures: Vec<Figure>| -> Result<String, FolderError> {
        let mut html = String::new();
        for Figure { name, svg } in figures {
            let file = format!("figures/{prefix}_{}.svg", file_name(&name));
            keep(&file, &svg)?;
            html += &format!("<figure>{svg}<figcaption>{file}</figcaption></figure>\n");
        }
        Ok(if html.is_empty() { html } else { format!("<div class=\"gallery\">\n{html}</div>\n") })
    };
    let traced = record.curves[0].len();
    let sections = [
        ("Results", "Each mean is followed by half of its 95 % confidence interval, and a rate by Wilson's interval.".into(), summary(&results)),
        ("Notes", "Why trials failed, which filters are overconfident, and what they rejected.".into(), notes(&results)),
        ("Sweep", "The mean, with its 95 % confidence interval.".into(), gallery("sweep", figures.sweeps())?),
        ("Heat maps", "The mean. A star marks a cell with failed trials.".into(), gallery("map", figures.heat_maps())?),
        ("Distributions", "The median, the quartiles and the range of the trials.".into(), gallery("distribution", figures.distributions())?),
        ("Over time", format!("The median size over the first {traced} trials, in a band from the 10th to the 90th percentile."), gallery("time", figures.over_time())?),
        (
            "Consistency",
            format!("The mean over the first {traced} trials, against its chi-square bounds. A filter that is above them for over a quarter of the time after the warm-up, or on average, is over-confident; one that is below them for that long is cautious."),
            gallery("consistency", figures.consistency())? + &verdicts(plan, record),
        ),
        (
            "Paired comparisons",
            "Differences are taken trial by trial, on the same noise. Each interval stands alone. A verdict of higher or lower allows for all of the study's comparisons, by Holm's method; one that would pass only by itself may be chance.".into(),
            comparisons(&results),
        ),
        ("Worst trials", "Failures first, then the worst values of each method's first metric.".into(), worst(&results)),
        ("Provenance", format!("Run by servolab {}.", markup(&plan.version)), provenance(plan)),
    ];
    let sections = sections.iter().filter(|(.., body)| !body.is_empty());
    let links: String = sections
        .clone()
        .enumerate()
        .map(|(number, (name, ..))| format!("<a href=\"#s{number}\">{name}</a> "))
        .collect();
    let body: String = sections
        .enumerate()
        .map(|(number, (name, about, body))| format!("<h2 id=\"s{number}\">{name}</h2>\n<p>{about}</p>\n{body}"))
        .collect();
    let title = markup(if plan.title.is_empty() { &plan.scenario } else { &plan.title });
    let shard =
        plan.shard.map_or(String::new(), |shard| format!(", of which this is shard {}/{}", shard.index, shard.count));
    let thinned = if plan.cases.len() > figures::MOST_CASES {
        " With so many cases the figures show a selection; the CSV files hold them all."
    } else {
        ""
    };
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n<h1>{title}</h1>\n<p>{}: {} trials of each of {} cases{shard}, seed {}.{thinned}</p>\n<nav>{links}</nav>\n{body}</html>\n",
        markup(&plan.scenario),
        plan.trials,
        plan.cases.len(),
        plan.seed,
    ))
}
