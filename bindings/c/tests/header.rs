//! The committed header is the one that the source gives.

use std::path::Path;

#[test]
fn the_header_has_not_drifted() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(here.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(here.join("src/lib.rs"));
    let mut made = Vec::new();
    builder.generate().unwrap().write(&mut made);
    let path = here.join("include/sonobake.h");
    if std::env::var_os("SONOBAKE_BLESS").is_some() {
        std::fs::write(&path, &made).unwrap();
    }
    let committed = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(committed.as_bytes() == made, "run `SONOBAKE_BLESS=1 cargo test -p sonobake-c`");
}
