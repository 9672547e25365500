//! From a line of text to cells, and from a cell to a number.

/// The space stands for any run of white space.
pub const SEPARATORS: [char; 5] = ['\t', ';', ',', '|', ' '];

pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t', '"']);
    line.starts_with(['#', '%']) || line.starts_with("//")
}

/// The cells, without quotes, padding or a comment at the end of the line.
pub fn split(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let ends_cell = move |c: char| {
        quoted ^= c == '"';
        !quoted && (c == separator || (separator == ' ' && c.is_ascii_whitespace()))
    };
    let cells = line.split_once(" #").map_or(line, |(cells, _)| cells).split(ends_cell);
    cells
        .filter(move |cell| separator != ' ' || !cell.is_empty())
        .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}')))
}

/// How many of the line's cells are numbers.
pub fn count_numbers(line: &str, separator: char) -> usize {
    split(line, separator).filter_map(number).count()
}

/// The separator that finds the most numbers in these lines; the first, of equals.
pub fn separator(lines: &[&str]) -> char {
    let found = |separator: &char| lines.iter().map(|line| count_numbers(line, *separator)).sum::<usize>();
    SEPARATORS.into_iter().rev().max_by_key(found).unwrap_or(' ')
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
    // The last mark is the decimal one, unless it is repeated.
    let mark = cell.rfind(['.', ',']).filter(|at| !cell[..*at].contains(&cell[*at..=*at]));
    let (whole, fraction) = mark.map_or((cell.as_str(), ""), |at| (&cell[..at], &cell[at + 1..]));
    let groups = whole.split(['.', ',', '\'', '\u{2019}', ' ', '\u{a0}', '\u{202f}']);
    if groups.clone().skip(1).any(|group| group.len() != 3) {
        return None;
    }
    let point = if mark.is_some() { "." } else { "" };
    groups.chain([point, fraction]).collect::<String>().parse().ok()
}

/// ISO 8601, as `2024-05-17T09:30:00.25+02:00`. With no zone it is UTC.
fn date(cell: &str) -> Option<f64> {
    fn three(text: &str, separator: char) -> Option<[f64; 3]> {
        let parts: Option<Vec<f64>> = text.split(separator).map(|part| part.replace(',', ".").parse().ok()).collect();
        parts?.try_into().ok()
    }
    let (day, time) = cell.trim_end_matches('Z').split_once(['T', ' '])?;
    let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let zone: i32 = if zone.is_empty() { 0 } else { format!("{:0<5}", zone.replace(':', "")).parse().ok()? };
    let ([year, month, day], [hour, minute, second]) = (three(day, '-')?, three(time, ':')?);
    if year < 1000.0 || !(1.0..=12.0).contains(&month) {
        return None;
    }
    // Counting years from March puts the leap day last.
    let (year, month) = if month < 3.0 { (year - 1.0, month + 9.0) } else { (year, month - 3.0) };
    let leap_days = (year / 4.0).floor() - (year / 100.0).floor() + (year / 400.0).floor();
    let days = 365.0 * year + leap_days + ((153.0 * month + 2.0) / 5.0).floor() + day - 719_469.0;
    let minutes = (days * 24.0 + hour - f64::from(zone / 100)) * 60.0 + minute - f64::from(zone % 100);
    Some(minutes * 60.0 + second)
}
