//! C programs, compiled against the header and run, beside the same calls in Rust.
//!
//! With `SONOBAKE_VALGRIND` set, each also runs under valgrind.

#![cfg(unix)]

use sonobake_runtime::{Emitter, Engine, EngineSettings, Listener, Lookup, Pack, Playback};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;

const HERE: &str = env!("CARGO_MANIFEST_DIR");
const PACK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures/v1/level.pack");

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Builds a program in `folder`, with a library that cargo has left beside this test.
fn compile(source: &str, library: &str, folder: &Path) -> PathBuf {
    let (program, test) = (folder.join("program"), std::env::current_exe().unwrap());
    run(Command::new("cc")
        .current_dir(HERE)
        .args(["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-Iinclude", source])
        .arg(test.with_file_name(library))
        .arg(format!("-Wl,-rpath,{}", test.parent().unwrap().display()))
        .args(["-lm", "-lpthread", "-o"])
        .arg(&program));
    program
}

/// What a program prints.
fn execute(program: &Path, arguments: &[&str]) -> String {
    run(Command::new(program).args(arguments))
}

fn assert_clean(program: &Path, arguments: &[&str]) {
    if std::env::var_os("SONOBAKE_VALGRIND").is_some() {
        let mut valgrind = Command::new("valgrind");
        // It emulates fused multiply-adds very slowly.
        valgrind.args(["--error-exitcode=9", "--leak-check=full"]).env("SONOBAKE_SIMD", "portable");
        run(valgrind.arg(program).args(arguments));
    }
}

fn pack() -> Pack {
    Pack::open(std::fs::read(PACK).unwrap()).unwrap()
}

fn the_examples_walk() -> Vec<f32> {
    let (pack, mut walk) = (pack(), vec![0.0; 120 * 2 * 800]);
    let (mut engine, mut renderer) = Engine::new(&EngineSettings::default()).unwrap();
    engine.set_pack(Some(&pack)).unwrap();
    for name in pack.ambiences() {
        engine.add_ambience(name).unwrap();
    }
    let mut tick = vec![0.0; 24_000];
    tick[..2].copy_from_slice(&[0.5, -0.5]);
    let clip = engine.load_clip(&tick, 48_000, Playback::Loop).unwrap();
    let source = engine.add_source(&clip, &Default::default()).unwrap();
    engine.set_emitter(source, &Emitter::at([2.0, 1.6, 1.0])).unwrap();
    for (step, samples) in walk.chunks_mut(2 * 800).enumerate() {
        let mut listener = Listener::at([1.0 + step as f64 / 20.0, 1.6, 2.5]);
        listener.facing = [1.0, 0.0, 0.0];
        engine.set_listener(&listener).unwrap();
        engine.update().unwrap();
        renderer.render(samples);
    }
    walk
}

#[test]
fn the_example_renders_what_rust_does_with_either_library() {
    let expected = the_examples_walk();
    assert!(expected.chunks(48_000).all(|part| part.iter().any(|sample| sample.abs() > 1e-3)));
    for library in ["libsonobake_c.a", &format!("{DLL_PREFIX}sonobake_c{DLL_SUFFIX}")] {
        let folder = tempfile::tempdir().unwrap();
        let walk = folder.path().join("walk.f32");
        let program = compile("examples/walk.c", library, folder.path());
        let arguments = [PACK, walk.to_str().unwrap()];
        if library.ends_with(".a") {
            assert_clean(&program, &arguments);
        }
        execute(&program, &arguments);
        let bytes = std::fs::read(walk).unwrap();
        let samples = bytes.as_chunks().0.iter().map(|&sample| f32::from_ne_bytes(sample));
        assert!(samples.eq(expected.iter().copied()), "with {library}");
    }
}

#[test]
fn misuse_gets_a_code_and_the_lookup_gives_what_rusts_does() {
    let (pack, folder) = (pack(), tempfile::tempdir().unwrap());
    let mut lookup = Lookup::new(&pack).unwrap();
    let names = [PACK, pack.ambiences().next().unwrap(), lookup.doors().next().unwrap()];
    let program = compile("tests/checks.c", "libsonobake_c.a", folder.path());
    assert_clean(&program, &names);
    let printed = execute(&program, &names);
    let given: Vec<f32> =
        printed.lines().map(|line| line.split_once(' ').unwrap().1.parse().unwrap()).collect();

    let mut emitter = Emitter::at([3.0, 1.2, 1.0]);
    (emitter.facing, emitter.directivity, emitter.radius) = ([-1.0, 0.0, 0.0], 0.5, 0.1);
    lookup.set_door(0, 0.5).unwrap();
    let heard = lookup.source([1.0, 1.6, 2.5], &emitter).unwrap();
    let around = lookup.ambience([1.0, 1.6, 2.5], 0).unwrap();
    let expected = [
        &heard.direct.gain_db[..],
        &heard.reverb.t30_s,
        &heard.reverb.slopes[0].level_db,
        &heard.images.last().unwrap().gain_db,
        &[around.level_db],
        &around.direction,
        &[around.histogram().last().unwrap().density],
    ];
    assert_eq!(given, expected.concat());
}
