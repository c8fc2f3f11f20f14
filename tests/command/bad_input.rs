//! Bad input gets exit 2 and a message that names it, and nothing is lost.

use crate::support::Folder;
use crate::{ROOM, TAKE, TWO_ROOMS};

#[test]
fn a_missing_or_broken_input_is_named_and_the_output_is_left_as_it_was() {
    let folder = Folder::baked(ROOM);
    let pack = folder.read("level.pack");
    let mut altered = pack.clone();
    altered[pack.len() / 2] ^= 1;
    let files: [(&str, &[u8]); 12] = [
        ("syntax.toml", b"[[box]\n"),
        ("no-mesh.toml", b"[[mesh]]\nfile = \"gone.obj\"\n"),
        ("bad-mesh.toml", b"[[mesh]]\nfile = \"bad.obj\"\n"),
        ("bad.obj", b"v 0 0 0\nf 1 2 3\n"),
        ("bad.glb", b"glTF\x02\0\0\0\xff\xff"),
        ("empty.pack", b""),
        ("text.pack", b"this is no pack, whatever its name"),
        ("short.pack", &pack[..pack.len() - 9]),
        ("altered.pack", &altered),
        ("noise.wav", b"RIFF\x04\0\0\0WAVE"),
        ("bad-sound.toml", &TAKE.replace("builtin:music", "noise.wav").into_bytes()),
        ("bad-pack.toml", &TAKE.replace("level.pack", "short.pack").into_bytes()),
    ];
    files.into_iter().for_each(|(name, bytes)| folder.write(name, bytes));
    folder.write("out", "precious");
    let cases = [
        ("bake gone.toml", "gone.toml"),
        ("bake syntax.toml", "syntax.toml:1"),
        ("bake no-mesh.toml", "gone.obj"),
        ("bake bad-mesh.toml", "bad.obj:2"),
        ("bake bad.glb", "bad.glb"),
        ("render gone.toml", "gone.toml"),
        ("render syntax.toml", "syntax.toml:1"),
        ("render bad-sound.toml", "noise.wav"),
        ("render bad-pack.toml", "short.pack"),
        ("ir altered.pack --listener 1,1,1 --source 2,2,2", "altered.pack"),
    ];
    for (command, named) in cases {
        let message = folder.error(&format!("{command} -o out"));
        assert!(message.contains(named) && !message.contains("panicked"), "{command}: {message}");
        assert_eq!(folder.read("out"), b"precious", "{command}");
    }
    for name in ["gone.pack", "empty.pack", "text.pack", "short.pack", "altered.pack"] {
        for command in
            [format!("info {name}"), format!("query {name} --listener 1,1,1 --source 2,2,2")]
        {
            let message = folder.error(&command);
            assert!(message.contains(name) && message.contains("help:"), "{command}: {message}");
        }
    }
}

#[test]
fn a_later_format_asks_for_a_later_release() {
    let folder = Folder::baked(ROOM);
    let mut pack = folder.read("level.pack");
    pack[8] = 200;
    folder.write("later.pack", pack);
    assert!(folder.error("info later.pack").contains("upgrade Sonobake"));
}

#[test]
fn an_output_that_cannot_be_written_is_reported_before_any_job_runs() {
    let folder = Folder::new();
    folder.write("scene.toml", TWO_ROOMS);
    folder.write("folder/file", "");
    for output in ["gone/level.pack", "folder", "folder/file/level.pack", "new/", "scene.toml"] {
        let message = folder.error(&format!("bake scene.toml -o {output} --cache cache"));
        assert!(message.contains(&format!("cannot write {output}")), "{message}");
    }
    assert!(!folder.path("cache").exists());
    assert_eq!(folder.read("scene.toml"), TWO_ROOMS.as_bytes());
}

#[test]
fn a_bad_flag_is_an_error_and_a_point_may_start_with_a_minus() {
    let folder = Folder::baked(ROOM);
    for flags in
        ["1,1 --source 2,2,2", "nan,1,1 --source 2,2,2", "1,1,1", "1,1,1 --source 2,2,2 --door a=2"]
    {
        folder.error(&format!("query level.pack --listener {flags}"));
    }
    assert!(
        folder
            .error("query level.pack --listener 1,1,1 --ambience rain")
            .contains("no ambience called \"rain\"")
    );
    let heard = folder.json("query level.pack --listener -1,1,-2 --source -1,1,0");
    assert!((heard["direct"]["gain_db"][0].as_f64().unwrap() + 6.02).abs() < 0.1, "{heard}");
}

/// Each would take minutes and gigabytes if it were not refused first.
#[cfg(target_os = "linux")]
#[test]
fn a_level_over_a_limit_is_refused_in_little_memory() {
    let river = "[[ambience]]\nname = 'a'\nmin = [1, 1, 1]\nmax = [9, 1, 9]\nrange = 900";
    for (size, rest, told) in [
        ("50000, 20, 50000", "", "keys, over the limit of 65536"),
        ("3000, 3000, 3000", "", "pairs of keys, over the limit"),
        ("400, 10, 400", "[bake]\nkey_spacing = 0.5", "pairs of keys, over the limit"),
        ("900, 50, 900", river, "of memory"),
    ] {
        let folder = Folder::new();
        folder.write("scene.toml", format!("[[box]]\nmin = [0, 0, 0]\nmax = [{size}]\n{rest}"));
        let script = "ulimit -d 200000; exec \"$0\" bake scene.toml -o a --no-cache --threads 2";
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_sonobake")]).current_dir(folder.path(""));
        let output = shell.output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(told), "{size}: {message}");
    }
}

/// The limit on a file's size fails a write as a full disk does.
#[cfg(unix)]
#[test]
fn a_disk_that_fills_up_leaves_the_previous_file_whole() {
    let folder = Folder::baked(ROOM);
    folder.write("take.toml", TAKE);
    for command in ["bake scene.toml --no-cache", "render take.toml"] {
        folder.write("out/file", "precious");
        let script = format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" {command} -o out/file");
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_sonobake")])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2), "{output:?}");
        assert_eq!(folder.read("out/file"), b"precious");
        assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 1);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_the_previous_file_whole_and_no_draft() {
    let folder = Folder::baked(ROOM);
    folder.write("take.toml", TAKE.replace("0.5", "3600"));
    folder.write("out/walk.wav", "precious");
    let mut render = folder.command("render take.toml -o out/walk.wav").spawn().unwrap();
    let entries = || std::fs::read_dir(folder.path("out")).unwrap().flatten();
    while !entries().any(|entry| entry.metadata().is_ok_and(|found| found.len() > 10_000)) {
        assert!(render.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", render.id())])
        .status()
        .unwrap();
    assert_eq!(render.wait().unwrap().code(), Some(130));
    assert_eq!(folder.read("out/walk.wav"), b"precious");
    assert_eq!(entries().count(), 1);
}
