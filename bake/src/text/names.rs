//! Compares, suggests and shows names.

use unicode_normalization::UnicodeNormalization;

/// How many names a suggestion lists when none is near.
const LISTED: usize = 12;

/// How much of a name a message shows, and a suggestion compares.
const SHOWN_LETTERS: usize = 120;

/// A name in the form in which it is kept: its accents composed, and its spaces plain.
pub(crate) fn composed(name: &str) -> String {
    name.trim().nfc().map(|letter| if letter == '\u{a0}' { ' ' } else { letter }).collect()
}

/// A name in the form in which it is compared: lower case, with its accents composed.
pub(crate) fn folded(name: &str) -> String {
    composed(&name.to_lowercase())
}

/// Text with nothing in it that a terminal would act on, or that would reorder a line.
pub(crate) fn printable(text: &str) -> String {
    let shown = |letter: char| match letter {
        '\t' | '\n' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if letter.is_control() => char::REPLACEMENT_CHARACTER,
        _ => letter,
    };
    text.chars().map(shown).collect()
}

/// A name as a message gives it.
pub(crate) fn quoted(name: &str) -> String {
    match name.char_indices().nth(SHOWN_LETTERS) {
        Some((end, _)) => format!("\"{}…\"", printable(&name[..end])),
        None => format!("\"{}\"", printable(name)),
    }
}

/// The cure for an unknown name: the nearest known one, or else a list of them.
pub(crate) fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let short = |name: &str| folded(name).chars().take(SHOWN_LETTERS).collect::<String>();
    let (name, known): (_, Vec<&str>) = (short(name), known.into_iter().collect());
    let likeness = |other: &str| {
        let other = short(other);
        let is_part =
            name.len().min(other.len()) >= 3 && (other.contains(&name) || name.contains(&other));
        let likeness = strsim::normalized_damerau_levenshtein(&name, &other);
        if is_part { 0.5 + 0.5 * likeness } else { likeness }
    };
    let nearest = known.iter().rev().map(|&k| (likeness(k), k)).max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        None => "there are none".to_owned(),
        Some((likeness, nearest)) if likeness >= 0.5 => {
            format!("did you mean {}?", quoted(nearest))
        }
        Some(_) => {
            let listed: Vec<String> = known.iter().take(LISTED).map(|k| quoted(k)).collect();
            let rest = if known.len() > LISTED { ", …" } else { "" };
            format!("choose from {}{rest}", listed.join(", "))
        }
    }
}

/// A name in which `*` stands for any text and `?` for any letter. Case does not count.
#[derive(Debug, Clone)]
pub(crate) struct Pattern(Vec<char>);

impl Pattern {
    pub(crate) fn new(pattern: &str) -> Self {
        Self(folded(pattern).chars().collect())
    }

    /// How many letters it spells out. Of two patterns that match, the higher is the more exact.
    pub(crate) fn exactness(&self) -> usize {
        let spelt = self.0.iter().filter(|letter| !matches!(letter, '*' | '?')).count();
        if spelt == self.0.len() { usize::MAX } else { spelt }
    }

    /// Whether it matches a name that has been [`folded`].
    pub(crate) fn matches(&self, name: &str) -> bool {
        let (mut pattern, mut name) = (self.0.as_slice(), name.chars());
        let mut last_star = None;
        loop {
            let before = name.clone();
            match (pattern, name.next()) {
                (['*', rest @ ..], _) => {
                    (pattern, name) = (rest, before.clone());
                    last_star = Some((rest, before));
                }
                (_, None) => return pattern.is_empty(),
                ([wanted, rest @ ..], Some(letter)) if *wanted == '?' || *wanted == letter => {
                    pattern = rest;
                }
                _ => {
                    let Some((rest, resume)) = &mut last_star else { return false };
                    resume.next();
                    (pattern, name) = (*rest, resume.clone());
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_whatever_the_case_or_the_form_of_an_accent() {
        let matches = |pattern, name| Pattern::new(pattern).matches(&folded(name));
        assert!(matches("Brick*", "BRICK_red") && matches("*a*ab", "aaab") && matches("*", ""));
        assert!(matches("B?ton [1]", "Be\u{301}ton [1]") && matches("béton", "BE\u{301}TON"));
        assert!(!matches("Brick*", "red brick") && !matches("a?", "a") && !matches("*a", "ab"));
    }

    #[test]
    fn the_nearest_name_is_suggested_and_a_far_one_is_not() {
        let known = ["gain_db", "density", "grains"];
        assert_eq!(did_you_mean("gain", known), "did you mean \"gain_db\"?");
        assert_eq!(did_you_mean("desnity", known), "did you mean \"density\"?");
        assert!(did_you_mean("colour", known).starts_with("choose from \"gain_db\""));
    }
}
