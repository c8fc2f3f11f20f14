//! What the end-to-end tests share: a scratch folder in which to run the command.

#![allow(dead_code, unreachable_pub, reason = "each test program uses a part of this module")]

use serde_json::Value;
use sonobake_runtime::{Lookup, Pack};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The folder of real levels, rooms, responses and recordings.
pub fn data() -> PathBuf {
    let folder = std::env::var_os("SONOBAKE_TEST_DATA").expect("SONOBAKE_TEST_DATA is set");
    // Tests run in `bake/`, and a relative folder is meant from the repository's root.
    repository().join(folder)
}

/// The repository's root.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A scratch folder, removed when it is dropped.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `scene.toml`, baked into `level.pack`.
    pub fn baked(scene: &str) -> Self {
        let folder = Self::new();
        folder.write("scene.toml", scene);
        folder.ok("bake scene.toml -o level.pack --no-cache");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The command, to be run in this folder. `words` is split at spaces; add paths with `arg`.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sonobake"));
        command.current_dir(self.0.path()).env("SONOBAKE_CACHE", self.path(".cache"));
        command.args(words.split_whitespace());
        command
    }

    pub fn run(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    /// Runs a command that must succeed, and returns what it printed.
    pub fn ok(&self, words: &str) -> String {
        let output = self.run(words);
        assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Runs a command with `--json`.
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{words} --json"))).unwrap()
    }

    /// Runs a command that must exit with 2, and returns its message.
    pub fn error(&self, words: &str) -> String {
        let output = self.run(words);
        let message = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(2), "{words}: {message}");
        message
    }

    /// The runtime's lookup in `level.pack`.
    pub fn lookup(&self) -> Lookup {
        Lookup::new(&Pack::open(self.read("level.pack")).unwrap()).unwrap()
    }

    /// A float WAV's channels and rate.
    pub fn wav(&self, name: &str) -> (Vec<Vec<f32>>, u32) {
        let mut reader = hound::WavReader::open(self.path(name)).unwrap();
        let (count, rate) = (usize::from(reader.spec().channels), reader.spec().sample_rate);
        let samples: Vec<f32> = reader.samples().map(Result::unwrap).collect();
        let channel = |first| samples.iter().skip(first).step_by(count).copied().collect();
        ((0..count).map(channel).collect(), rate)
    }
}

/// A JSON array of numbers.
pub fn numbers(array: &Value) -> Vec<f64> {
    array.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// The mean square of a signal, in dB.
pub fn rms_db(samples: &[f32]) -> f64 {
    10.0 * (samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / samples.len() as f64)
        .log10()
}

/// The angle between two directions, in degrees.
pub fn degrees_between(a: [f32; 3], b: [f32; 3]) -> f32 {
    glam::Vec3::from(a).angle_between(b.into()).to_degrees()
}
