//! Text in aligned columns.

/// A longer cell runs over, and does not widen every other row.
const WIDEST_COLUMN: usize = 400;

/// Lays out rows of cells, with two spaces between columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<_> = (0..).map_while(width).map(|width| width.min(WIDEST_COLUMN)).collect();
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().zip(&widths).map(|(cell, width)| format!("{:width$}  ", cell.replace(char::is_control, " ")));
        format!("{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_huge_cell_does_not_widen_the_other_rows() {
        let text = table(&[vec!["a".repeat(70_000), "b".into()], vec!["c".into(), "d".into()]]);
        assert_eq!(text.lines().map(str::len).collect::<Vec<_>>(), [70_003, WIDEST_COLUMN + 3]);
    }
}
