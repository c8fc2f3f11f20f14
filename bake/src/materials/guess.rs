//! Matches an artist's name for a material, such as `M_OldBrick_02`, to the library.

use super::library::{Entry, LIBRARY, Origin};

/// Words that artists join to a material's, as in `brickwall`.
const SUFFIXES: [&str; 9] =
    ["wall", "floor", "ceiling", "roof", "ground", "door", "panel", "tile", "block"];

/// The one material that `name` suggests. A name that suggests two gives none.
pub(super) fn guess(name: &str) -> Option<&'static Entry> {
    let words = words(name);
    let is_named =
        |word: &str| words.iter().any(|own| own == word || own.strip_suffix('s') == Some(word));
    let mut clues: Vec<Clue> = LIBRARY.iter().flat_map(Clue::all_of).collect();
    clues.retain(|clue| clue.phrase.split('_').all(is_named));
    let is_outdone = |clue: &Clue| clues.iter().any(|other| other.outdoes(clue));
    let mut entries = clues.iter().filter(|clue| !is_outdone(clue)).map(|clue| clue.entry);
    let first = entries.next()?;
    entries.all(|other| other.name == first.name).then_some(first)
}

/// Words that, all together, suggest a material.
struct Clue {
    phrase: &'static str,
    is_weak: bool,
    entry: &'static Entry,
}

impl Clue {
    fn all_of(entry: &'static Entry) -> impl Iterator<Item = Self> {
        let own = entry.words.split_whitespace();
        let is_weakened = own.clone().any(|word| word.strip_suffix('?') == Some(entry.name));
        let name = (!is_weakened && entry.origin != Origin::Ideal).then_some(entry.name);
        own.chain(name).map(move |word| Self {
            phrase: word.trim_end_matches('?'),
            is_weak: word.ends_with('?'),
            entry,
        })
    }

    /// `wood_floor` says more than `wood`, and `wood` more than `window?`.
    fn outdoes(&self, other: &Self) -> bool {
        let holds = |word| self.phrase.split('_').any(|own| own == word);
        let says_more =
            self.phrase.len() > other.phrase.len() && other.phrase.split('_').all(holds);
        says_more || (other.is_weak && !self.is_weak)
    }
}

/// Splits at anything but a letter, and where the case changes, as in `PBRWoodFloor`.
fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().take(256).collect();
    let mut spaced = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let is_lower = |at| letters.get(at).is_some_and(|letter: &char| letter.is_lowercase());
        if letter.is_uppercase() && (is_lower(at.wrapping_sub(1)) || is_lower(at + 1)) {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
    }
    let mut words = Vec::new();
    for word in spaced.split(|letter: char| !letter.is_alphabetic()) {
        let word = word.replace("wooden", "wood");
        let parts = |suffix: &&'static str| Some((word.strip_suffix(suffix)?.to_owned(), *suffix));
        // "textile" is no tile.
        if let Some((stem, suffix)) = SUFFIXES.iter().find_map(parts).filter(|(s, _)| s.len() > 3) {
            words.extend([stem, suffix.to_owned()]);
        }
        words.push(word);
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn guessed(name: &str) -> Option<&'static str> {
        guess(name).map(|entry| entry.name)
    }

    #[test]
    fn names_as_artists_write_them_are_matched() {
        for (name, material) in [
            ("M_OldBricks_02", "brick"),
            ("PBRWoodenFloor.001", "wood_floor"),
            ("textures/base/CONCRETE_wall", "concrete"),
            ("brickwall3", "brick"),
            ("Windows", "glass"),
            ("WoodWindowFrame", "wood"),
            ("stone_tiles", "stone"),
            ("Sandstone", "stone"),
            ("AcousticPanel", "acoustic_panel"),
            ("PlushChair", "upholstery"),
            ("Chairs", "upholstery"),
            ("WoodenChair", "wood_chair"),
            ("Ceiling Tiles", "ceiling_tile"),
        ] {
            assert_eq!(guessed(name), Some(material), "{name}");
        }
    }

    #[test]
    fn a_name_that_is_not_clear_is_not_matched() {
        for name in
            ["slot11", "Floor", "brick_and_glass", "Office", "Rocket", "textile", "RigidBody"]
        {
            assert_eq!(guessed(name), None, "{name}");
        }
    }

    #[test]
    fn every_word_of_the_library_leads_to_its_own_material() {
        for clue in LIBRARY.iter().flat_map(Clue::all_of) {
            assert_eq!(guessed(clue.phrase), Some(clue.entry.name), "{}", clue.phrase);
        }
    }
}
