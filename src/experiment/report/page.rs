//! A page as it is put together, and the files that go beside it.

use super::svg::Figure;
use crate::experiment::table::Table;
use crate::experiment::text::{escape_html, file_name, html_with_code};

const STYLE: &str = include_str!("../../../assets/report.css");
/// A longer table or list is cut short on the page.
pub const MOST_ROWS: usize = 2000;

/// One HTML page, which needs no other file and no script.
pub struct Report {
    pub page: String,
    /// The name and the text of each figure as SVG, and of each table as Markdown and as LaTeX.
    pub files: Vec<(String, String)>,
}

pub struct Page {
    files: Vec<(String, String)>,
    /// Whether the files will be beside the page, so that it can link to them.
    has_links: bool,
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: String =
        items.into_iter().take(MOST_ROWS).map(|item| format!("<li>{}</li>\n", html_with_code(&item))).collect();
    if items.is_empty() { items } else { format!("<ul>\n{items}</ul>\n") }
}

/// Nothing, if it has no body.
pub fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("<h2>{}</h2>\n{body}", escape_html(title)) }
}

/// The same, folded away.
pub fn folded(title: &str, about: &str, body: &str) -> String {
    let about = if about.is_empty() { String::new() } else { format!("<p>{}</p>\n", html_with_code(about)) };
    if body.is_empty() {
        String::new()
    } else {
        format!("<details><summary>{}</summary>\n{about}{body}</details>\n", escape_html(title))
    }
}

impl Page {
    pub fn new(has_links: bool) -> Self {
        Self { files: Vec::new(), has_links }
    }

    /// Keeps a file, and returns any link to it.
    fn keep(&mut self, file: String, text: String) -> String {
        let link = if self.has_links { format!("<a href=\"{file}\">{file}</a> ") } else { String::new() };
        self.files.push((file, text));
        link
    }

    pub fn figures(&mut self, prefix: &str, figures: impl IntoIterator<Item = Figure>) -> String {
        let mut html = String::new();
        for Figure { name, svg } in figures {
            let link = self.keep(format!("figures/{prefix}_{}.svg", file_name(&name)), svg.clone());
            html += &format!("<figure>{svg}<figcaption class=\"files\">{link}</figcaption></figure>\n");
        }
        if html.is_empty() { html } else { format!("<div class=\"gallery\">\n{html}</div>\n") }
    }

    /// Nothing, if it has no rows.
    pub fn table(&mut self, table: &Table) -> String {
        if table.rows.len() < 2 {
            return String::new();
        }
        let forms = [("md", table.markdown()), ("tex", table.latex())];
        let links =
            forms.map(|(extension, text)| self.keep(format!("tables/{}.{extension}", file_name(&table.name)), text));
        format!("{}<p class=\"files\">{}</p>\n", table.html(MOST_ROWS), links.concat())
    }

    /// `method` says what was run.
    pub fn finish(self, title: &str, method: &str, body: &str) -> Report {
        let (title, method) = (escape_html(&title.replace('`', "")), escape_html(method));
        let page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{STYLE}</style>\n<h1>{title}</h1>\n<p>{method}</p>\n{body}</html>\n"
        );
        Report { page, files: self.files }
    }
}
