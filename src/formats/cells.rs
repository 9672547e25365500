//! Tables of numbers as loggers, scripts and spreadsheets save them: from text to rows, cells and numbers.

/// The space stands for any run of white space.
pub const SEPARATORS: [char; 5] = ['\t', ';', ',', '|', ' '];
/// How many rows a table's dialect and shape are judged from.
pub const SAMPLE: usize = 400;
/// In bytes. A line's cells take many times its size.
const LONGEST_LINE: usize = 1 << 20;

/// What a spreadsheet writes in place of a value. A row that starts with one is no comment.
const SPREADSHEET_ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

/// The first line that is too long to be a row, and what to say of it.
pub fn overlong_line(text: &str) -> Option<(usize, String)> {
    let index = text.lines().position(|line| line.len() > LONGEST_LINE)?;
    Some((index + 1, format!("the line is longer than the limit of {} MiB", LONGEST_LINE >> 20)))
}

/// The lines that are neither blank nor comments, with their numbers.
pub fn rows(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines()).filter(|(_, line)| !is_comment(line) && line.contains(char::is_alphanumeric))
}

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t', '"']);
    (line.starts_with(['#', '%']) && !SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error)))
        || line.starts_with("//")
}

/// The cells, without quotes, padding or a comment at the end of the line.
fn split(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let ends_cell = move |c: char| {
        quoted ^= c == '"';
        !quoted && (c == separator || (separator == ' ' && c.is_ascii_whitespace()))
    };
    let comment = line.find('#').filter(|at| line[..*at].ends_with([' ', '\t']));
    let cells = line[..comment.unwrap_or(line.len())].trim_end_matches(' ').split(ends_cell);
    cells
        .filter(move |cell| separator != ' ' || !cell.is_empty())
        .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}')))
}

/// A line, which may be a comment, as the headings of columns. A unit in brackets stays with the name before it.
pub fn headings(line: &str, separator: char) -> Vec<String> {
    let mut names = Vec::<String>::new();
    // Web pages and word processors leave no-break spaces, which would hide or shift the names.
    let line = line.replace(|c: char| c.is_whitespace() && !c.is_ascii(), " ");
    for cell in split(line.trim_start_matches(['#', '%', '/', ' ']), separator) {
        match names.last_mut().filter(|_| separator == ' ' && cell.starts_with(['[', '('])) {
            Some(name) => *name += cell,
            None => names.push(cell.into()),
        }
    }
    names
}

/// How one table writes its cells.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: char,
    /// The mark that groups digits, where the table shows the other to be its decimal mark.
    grouping: Option<char>,
}

impl Dialect {
    /// The separator is the one that finds the most numbers in these rows; the first, of equals.
    pub fn of(sample: &[&str]) -> Self {
        let numbers = |separator| {
            // Cut at its commas, `100,5 200,5` would show the grouped number `5 200`.
            let is_by_chance = move |cell: &str| separator == ',' && cell.contains(' ') && !cell.contains('.');
            let cells = sample.iter().flat_map(move |row| split(row, separator));
            cells.filter(move |cell| !is_by_chance(cell) && number(cell).is_some())
        };
        let separator = SEPARATORS.into_iter().rev().max_by_key(|separator| numbers(*separator).count()).unwrap_or(' ');
        let is_decimal = |mark| {
            let shows_it = |cell: &str| decimal_mark(cell).is_some_and(|at| cell[at..].starts_with(mark));
            numbers(separator).any(|cell| shows_it(cell) && !may_be_thousands(cell, mark))
        };
        let grouping = match (is_decimal('.'), is_decimal(',')) {
            (true, false) => Some(','),
            (false, true) => Some('.'),
            _ => None,
        };
        Self { separator, grouping }
    }

    pub fn split(self, row: &str) -> impl Iterator<Item = &str> {
        split(row, self.separator)
    }

    pub fn number(self, cell: &str) -> Option<f64> {
        match self.grouping {
            Some(mark) if may_be_thousands(cell, mark) => number(&cell.replace(mark, "")),
            _ => number(cell),
        }
    }

    /// How many of the row's cells are numbers.
    pub fn count_numbers(self, row: &str) -> usize {
        self.split(row).filter_map(number).count()
    }
}

/// As `1,234` and `12.500` may, and `0,123` and `1.5` may not.
fn may_be_thousands(cell: &str, mark: char) -> bool {
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let Some((start, group)) = cell.split_at_checked(cell.len().saturating_sub(3)) else { return false };
    let Some(whole) = start.strip_suffix(mark).map(|start| start.trim_start_matches(['-', '\u{2212}'])) else {
        return false;
    };
    (1..=3).contains(&whole.len()) && !whole.starts_with('0') && are_digits(whole) && are_digits(group)
}

/// The last point or comma, unless it is repeated.
fn decimal_mark(cell: &str) -> Option<usize> {
    cell.rfind(['.', ',']).filter(|at| !cell[..*at].contains(&cell[*at..=*at]))
}

/// A number with a decimal point or comma and perhaps grouped digits, or a date and time as Unix seconds.
pub fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| localised(cell)).or_else(|| date(cell))
}

fn localised(cell: &str) -> Option<f64> {
    if !cell.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let cell = cell.replace('\u{2212}', "-");
    let mark = decimal_mark(&cell);
    let (whole, fraction) = mark.map_or((cell.as_str(), ""), |at| (&cell[..at], &cell[at + 1..]));
    let groups = whole.split(['.', ',', '\'', '\u{2019}', ' ', '\u{a0}', '\u{202f}']);
    if groups.clone().skip(1).any(|group| group.len() != 3) {
        return None;
    }
    let point = if mark.is_some() { "." } else { "" };
    groups.chain([point, fraction]).collect::<String>().parse().ok()
}

/// ISO 8601, as `2024-05-17T09:30:00.25+02:00`. With no zone it is UTC. Spreadsheets put slashes for its hyphens.
fn date(cell: &str) -> Option<f64> {
    fn three(text: &str, separator: char) -> Option<[f64; 3]> {
        let parts: Option<Vec<f64>> = text.split(separator).map(|part| part.replace(',', ".").parse().ok()).collect();
        parts?.try_into().ok()
    }
    let (day, time) = cell.trim_end_matches('Z').split_once(['T', ' '])?;
    let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let zone: i32 = if zone.is_empty() { 0 } else { format!("{:0<5}", zone.replace(':', "")).parse().ok()? };
    let ([year, month, day], [hour, minute, second]) = (three(&day.replace('/', "-"), '-')?, three(time, ':')?);
    // The end of a day may be 24:00, and a minute may have a leap second.
    let fields =
        [(month, 1.0..=12.0), (day, 1.0..=31.0), (hour, 0.0..=24.0), (minute, 0.0..=59.0), (second, 0.0..=61.0)];
    if year < 1000.0 || fields.iter().any(|(value, range)| !range.contains(value)) {
        return None;
    }
    // Counting years from March puts the leap day last.
    let (year, month) = if month < 3.0 { (year - 1.0, month + 9.0) } else { (year, month - 3.0) };
    let leap_days = (year / 4.0).floor() - (year / 100.0).floor() + (year / 400.0).floor();
    let days = 365.0 * year + leap_days + ((153.0 * month + 2.0) / 5.0).floor() + day - 719_469.0;
    let minutes = (days * 24.0 + hour - f64::from(zone / 100)) * 60.0 + minute - f64::from(zone % 100);
    Some(minutes * 60.0 + second)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_row(text: &str) -> Vec<f64> {
        let sample: Vec<_> = text.lines().collect();
        let dialect = Dialect::of(&sample);
        dialect.split(sample[0]).map(|cell| dialect.number(cell).unwrap()).collect()
    }

    #[test]
    fn the_rest_of_a_table_tells_thousands_from_decimals() {
        for text in ["\"1,234\",0.5", "1.234;0,5", "1 234.0,0.5", "\"1,234.0\",0.5", "1.234,0\t0,5"] {
            assert_eq!(first_row(text), [1234.0, 0.5], "{text}");
        }
        assert_eq!(first_row("1,234;0,500"), [1.234, 0.5]);
        assert_eq!(first_row("1.234 5.678"), [1.234, 5.678]);
    }

    #[test]
    fn decimal_commas_between_spaces_are_not_separators() {
        assert_eq!(first_row("100,500 200,250 300,125"), [100.5, 200.25, 300.125]);
    }

    #[test]
    fn a_date_is_read_only_with_its_year_first() {
        assert_eq!(number("2001/09/09 01:46:40"), Some(1e9));
        assert_eq!(number("09/09/2001 01:46:40"), None);
        assert_eq!(["2001-09-99 01:46:40", "2001-09-09 25:46:40", "2001-09-09 01:61:40"].map(number), [None; 3]);
    }
}
