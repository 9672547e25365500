//! A table for people, and its text in HTML, Markdown and LaTeX.

use super::text::{escape_html, html_with_code, latex, markdown};

pub struct Table {
    /// For its files.
    pub name: String,
    /// Backticks in it mark names.
    pub caption: String,
    /// The first has the headings.
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(
        name: &str,
        caption: impl Into<String>,
        headings: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let headings: Vec<String> = headings.into_iter().map(Into::into).collect();
        let padded = rows.into_iter().map(|row| row.into_iter().chain(std::iter::repeat(String::new())));
        let rows = padded.map(|row| row.take(headings.len()).collect());
        Self {
            name: name.into(),
            caption: caption.into(),
            rows: std::iter::once(headings.clone()).chain(rows).collect(),
        }
    }

    /// For each column, whether it holds numbers, which are set to the right.
    fn numeric(&self) -> Vec<bool> {
        let is_number =
            |cell: &str| cell.is_empty() || cell.starts_with(|first: char| first.is_ascii_digit() || first == '-');
        (0..self.rows[0].len())
            .map(|column| column > 0 && self.rows[1..].iter().all(|row| is_number(&row[column])))
            .collect()
    }

    /// With no more than this many rows.
    pub fn html(&self, most_rows: usize) -> String {
        let numeric = self.numeric();
        let line = |(nth, row): (usize, &Vec<String>)| {
            let tag = if nth == 0 { "th" } else { "td" };
            let cell = |(text, is_numeric): (&String, &bool)| {
                format!("<{tag}{}>{}</{tag}>", if *is_numeric { " class=\"n\"" } else { "" }, escape_html(text))
            };
            format!("<tr>{}</tr>\n", row.iter().zip(&numeric).map(cell).collect::<String>())
        };
        let lines: String = self.rows.iter().enumerate().take(most_rows + 1).map(line).collect();
        let more = match (self.rows.len() - 1).saturating_sub(most_rows) {
            0 => String::new(),
            hidden => format!(" {hidden} more rows are left out here."),
        };
        format!(
            "<div class=\"wide\"><table>\n{lines}</table></div>\n<p class=\"caption\">{}{more}</p>\n",
            html_with_code(&self.caption)
        )
    }

    /// As GitHub and Pandoc read it.
    pub fn markdown(&self) -> String {
        let line = |row: &Vec<String>| {
            format!("| {} |\n", row.iter().map(|cell| markdown(cell)).collect::<Vec<_>>().join(" | "))
        };
        let rule: String =
            self.numeric().into_iter().map(|is_numeric| if is_numeric { "---:|" } else { "---|" }).collect();
        let body: String = self.rows[1..].iter().map(line).collect();
        format!("{}|{rule}\n{body}\n{}\n", line(&self.rows[0]), markdown(&self.caption.replace('`', "")))
    }

    /// A `tabular` to `\input` into a `table`. It needs the package booktabs.
    pub fn latex(&self) -> String {
        let line = |row: &Vec<String>| {
            format!("{} \\\\\n", row.iter().map(|cell| latex(cell)).collect::<Vec<_>>().join(" & "))
        };
        let columns: String = self.numeric().into_iter().map(|is_numeric| if is_numeric { 'r' } else { 'l' }).collect();
        let (headings, body) = (line(&self.rows[0]), self.rows[1..].iter().map(line).collect::<String>());
        format!(
            "% {}\n\\begin{{tabular}}{{{columns}}}\n\\toprule\n{headings}\\midrule\n{body}\\bottomrule\n\\end{{tabular}}\n",
            latex(&self.caption.replace('`', ""))
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_text_stays_text_in_each_form() {
        let rows = [vec![r"[a|b_c] \input{x} & <i>".into(), "-1.5 ± 2 %".into()], vec!["short".into()]];
        let table = Table::new("name", "Of `a_b`.", ["case", "error"], rows);
        assert_eq!(
            table.markdown(),
            "| case | error |\n|---|---:|\n| \\[a\\|b\\_c\\] \\\\input{x} \\& \\<i\\> | -1.5 ± 2 % |\n| short |  |\n\nOf a\\_b.\n"
        );
        let row =
            r"{[}a\textbar{}b\_c{]} \textbackslash{}input\{x\} \& \textless{}i\textgreater{} & $-$1.5 $\pm$ 2 \% \\";
        assert!(table.latex().contains("{lr}\n") && table.latex().contains(row), "{}", table.latex());
        assert!(table.html(1).contains("&amp; &lt;i&gt;") && table.html(1).contains("<code>a_b</code>. 1 more"));
    }
}
