//! Guesses what a mistyped word was meant to be.

/// The candidate closest to `word`, ignoring case, if it is close enough to be a slip: at most one edit in three
/// letters, or the same but for a suffix such as `_hz` or `.urdf`. The first of equals wins.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing takes time in the square of the length, and nobody types a word this long.
    const LONGEST: usize = 100;
    const MOST_CANDIDATES: usize = 10_000;
    let word = Some(word).filter(|word| word.len() <= LONGEST)?.to_lowercase();
    let candidates = candidates.into_iter().take(MOST_CANDIDATES).filter(|candidate| candidate.len() <= LONGEST);
    let plausible = candidates.filter_map(|candidate| {
        let other = candidate.to_lowercase();
        let edits = strsim::osa_distance(&word, &other);
        let is_slip = 3 * edits <= word.chars().count().max(other.chars().count());
        (is_slip || extends(&word, &other) || extends(&other, &word)).then_some((edits, candidate))
    });
    plausible.min_by_key(|&(edits, _)| edits).map(|(_, candidate)| candidate)
}

/// The end of a message about an unknown name; empty if no name is near.
pub fn hint<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, names).map(|nearest| format!("; did you mean `{nearest}`?")).unwrap_or_default()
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
