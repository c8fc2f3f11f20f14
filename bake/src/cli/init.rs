//! `sonobake init`

use super::console;
use crate::error::{Error, Result};
use crate::output::OutputFile;
use crate::scene;
use crate::warning::Warnings;
use std::path::{Component, Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The exported level (.glb .gltf .obj .fbx)
    mesh: PathBuf,
    /// The scene to write, or - for stdout
    #[arg(short, long, value_name = "SCENE", default_value = "scene.toml")]
    output: PathBuf,
    /// Replace the scene if there is one
    #[arg(long)]
    force: bool,
}

pub(super) fn run(Arguments { mesh, output, force }: Arguments) -> Result<()> {
    let is_printed = output == Path::new("-");
    if !is_printed
        && !force
        && output.metadata().is_ok_and(|found| found.is_file() && found.len() > 0)
    {
        return Err(Error::file("write", &output, "there is a scene there already")
            .cure("choose another name with -o, or replace it with --force"));
    }
    let file = (!is_printed).then(|| OutputFile::claim(&output, &[&mesh])).transpose()?;
    let mut warnings = Warnings::default();
    let text = scene::template(&mesh, &as_seen_from(&output, &mesh)?, &mut warnings)?;
    warnings.all().for_each(console::warn);
    let Some(file) = file else { return console::print(text) };
    file.write(text.as_bytes())?;
    let scene = output.display();
    console::print(format!(
        "Wrote {scene}. Check its materials, then run: sonobake bake {scene} -o level.pack"
    ))
}

/// The path from the scene's folder to the mesh, with the slashes that every system reads.
fn as_seen_from(scene: &Path, mesh: &Path) -> Result<String> {
    let folder = |file: &Path| {
        let folder = Path::new(".").join(file.parent().unwrap_or(file));
        folder.canonicalize().map_err(|cause| Error::file("read", file, cause))
    };
    let (from, to) = (folder(scene)?, folder(mesh)?.join(mesh.file_name().unwrap_or_default()));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    if shared <= 1 {
        return Ok(to.to_string_lossy().into_owned());
    }
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let steps = up.chain(to.components().skip(shared)).map(|c| c.as_os_str().to_string_lossy());
    Ok(steps.collect::<Vec<_>>().join("/"))
}
