//! Takes, from their text to what is performed.

use super::*;

const HEAD: &str = "pack = 'LEVEL.pack'\nduration = 4\n";
const LISTENER: &str = "[listener]\npath = [0, 1.6, 0]\n";

fn take(text: &str) -> Result<Take> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("t.toml", text), ("level.pack", ""), ("talk.wav", "")] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Take::read(&folder.path().join("t.toml"), &mut Warnings::default())
}

#[test]
fn names_are_found_in_the_level_whatever_their_case() {
    let rest = "[[door]]\nname = 'Cellar'\nopen = [1, 0]\n[[source]]\nsound = 'Builtin:Music'\npath = [[0, 0, 0]]";
    let take = take(&format!("{HEAD}ambiences = 'RAIN'\n{LISTENER}{rest}")).unwrap();
    assert_eq!(take.ambiences(&["river", "rain"]).unwrap(), [1]);
    assert_eq!(take.sources[0].sound, Sound::Builtin("music".into()));
    let (door, open) = take.doors(&["attic", "cellar"]).unwrap()[0];
    assert_eq!((door, open.at(1.0), open.at(9.0)), (1, 0.75, 0.0));
    let message = take.doors(&["celar"]).unwrap_err().to_string();
    assert!(message.contains("t.toml:7:8") && message.contains("\"celar\"?"), "{message}");
}

#[test]
fn an_error_gives_the_line_the_column_and_the_cure() {
    for (rest, place, cure) in [
        ("facing = [0, 0, 0]", "5:10", "straight ahead"),
        ("[[source]]\nsound = 'talk.wav'\npath = []", "7:8", "at least 1"),
        ("[[source]]\nsound = 'tall.wav'\npath = [0, 0, 0]", "6:9", "\"talk.wav\"?"),
        ("[[door]]\nname = 'a'\nopen = [1, 2]", "7:12", "from 0 to 1"),
    ] {
        let message = take(&format!("{HEAD}{LISTENER}{rest}")).unwrap_err().to_string();
        assert!(
            message.contains(&format!("t.toml:{place}\n")) && message.contains(cure),
            "{message}"
        );
    }
    let message = take(&format!("duration = 1\n{LISTENER}")).unwrap_err().to_string();
    assert!(message.contains("t.toml") && message.contains("pack = "), "{message}");
}
