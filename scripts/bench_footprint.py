"""What the runtime, with its default features, adds to a game: crates and bytes.

    python3 scripts/bench_footprint.py

Exits with 1 past 30 crates or 1.5 MB.
"""

import shutil
import subprocess
import sys

from measure import ROOT, TARGET, print_table

FOLDER = TARGET / "footprint"

MANIFEST = f"""
[package]
name = "footprint"
edition = "2024"

[dependencies]
sonobake-runtime.path = '{ROOT / "runtime"}'

[profile.release]
strip = true

[workspace]
"""

BARE = 'fn main() { println!("{:?}", std::fs::read("level.pack")); }'

# Its settings are hidden from the optimiser, so that every reverberator and layout is linked.
GAME = """
use sonobake_runtime::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut engine, mut renderer) = Engine::new(&std::hint::black_box(Default::default()))?;
    engine.set_pack(Some(&Pack::open(std::fs::read("level.pack")?)?))?;
    engine.add_ambience("river")?;
    let clip = engine.load_clip(&[1.0], 44_100, Playback::Loop)?;
    let source = engine.add_source(&clip, &Default::default())?;
    engine.set_listener(&Listener::at([1.0; 3]))?;
    engine.set_emitter(source, &Emitter::at([2.0; 3]))?;
    engine.update()?;
    let mut samples = [0.0; 1024];
    renderer.render(&mut samples);
    Ok(println!("{samples:?}"))
}
"""


def cargo(*words: str) -> str:
    command = ["cargo", *words, "--quiet"]
    return subprocess.run(command, check=True, cwd=FOLDER, stdout=subprocess.PIPE, text=True).stdout


def main() -> int:
    (FOLDER / "src/bin").mkdir(parents=True, exist_ok=True)
    for name, text in {
        "Cargo.toml": MANIFEST,
        "src/bin/bare.rs": BARE,
        "src/bin/game.rs": GAME,
    }.items():
        (FOLDER / name).write_text(text)
    shutil.copy(ROOT / "Cargo.lock", FOLDER)
    cargo("build", "--release", "--target-dir", ".")
    bare, game = ((FOLDER / "release" / name).stat().st_size for name in ("bare", "game"))
    tree = cargo("tree", "--edges", "normal,build", "--prefix", "none").splitlines()
    crates = len({tuple(line.split()[:2]) for line in tree}) - 1
    print("A stripped release program that plays a pack, less one that only reads the file.\n")
    head = ["Crates, with our own two and build-time ones", "Added to the program"]
    print_table(head, [[str(crates), f"{(game - bare) / 1e6:.2f} MB"]])
    return 0 if crates <= 30 and game - bare < 1.5e6 else 1


if __name__ == "__main__":
    sys.exit(main())
