//! Guesses what a mistyped word was meant to be.

/// The candidate closest to `word`, ignoring case, if it is close enough to be a slip: at most one edit in three
/// letters, or the same but for a suffix such as `_hz` or `.urdf`. The first of equals wins.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let plausible = candidates.into_iter().filter_map(|candidate| {
        let other = candidate.to_lowercase();
        let edits = strsim::osa_distance(&word, &other);
        let is_slip = 3 * edits <= word.chars().count().max(other.chars().count());
        (is_slip || extends(&word, &other) || extends(&other, &word)).then_some((edits, candidate))
    });
    plausible.min_by_key(|&(edits, _)| edits).map(|(_, candidate)| candidate)
}

fn extends(long: &str, short: &str) -> bool {
    !short.is_empty() && long.strip_prefix(short).is_some_and(|suffix| suffix.starts_with(['_', '.', '-']))
}

#[cfg(test)]
mod tests {
    use super::*;

    const KEYS: [&str; 5] = ["rate_hz", "noise_px", "dropout", "on", "model"];

    #[test]
    fn slips_find_their_word() {
        for (slip, key) in [("dropuot", "dropout"), ("MODLE", "model"), ("rate", "rate_hz"), ("model.urdf", "model")] {
            assert_eq!(nearest(slip, KEYS), Some(key));
        }
    }

    #[test]
    fn unrelated_words_find_nothing() {
        for word in ["", "up", "exposure"] {
            assert_eq!(nearest(word, KEYS), None);
        }
    }
}
