//! Decodes accessors and primitives. This is the one module that calls `draco-gltf`.

use super::json::Primitive;
use crate::error::{Error, Result};
use crate::mesh::{Builder, MAX_BYTES, MAX_TRIANGLES, MAX_VERTICES};
use crate::text::{find_file, quoted, read_bytes};
use draco_gltf::{
    DecodeLimits, GltfError, Import, ImportOptions, MeshIndex, PrimitiveIndex, ResourceLimits,
    ResourceResolver,
};
use std::cell::Cell;
use std::path::Path;

/// What a step of decoding gives. The error is the cause, in words.
pub(super) type Decoded<T> = Result<T, String>;

/// A file's buffers, with any meshopt compression undone.
pub(super) struct Buffers(Import);

/// A primitive's positions, and its indices if it has any.
pub(super) type Vertices = (Vec<[f64; 3]>, Option<Vec<[f64; 1]>>);

/// The JSON chunk of a GLB.
pub(super) fn json_chunk(glb: &[u8]) -> Decoded<&[u8]> {
    Ok(draco_gltf::parse_gltf_container(glb).map_err(|error| error.to_string())?.json)
}

impl Buffers {
    pub(super) fn open(bytes: &[u8], builder: &Builder) -> Result<Self> {
        let files = Files { gltf: builder.path, failure: Cell::new(None) };
        let options = ImportOptions {
            resolver: Some(&files),
            limits: ResourceLimits {
                max_resource_bytes: Some(MAX_BYTES),
                max_total_buffer_bytes: Some(MAX_BYTES),
                ..ResourceLimits::default()
            },
            draco_decode_limits: DecodeLimits::default()
                .with_max_points(MAX_VERTICES as u64)
                .with_max_faces(MAX_TRIANGLES as u64),
            ..ImportOptions::default()
        };
        draco_gltf::import_slice_with_options(bytes, &options).map(Self).map_err(|error| {
            files.failure.take().unwrap_or_else(|| match error {
                draco_gltf::Error::Container(GltfError::ResourceLimitExceeded(_)) => {
                    builder.over_limit(MAX_BYTES >> 20, "MiB when decoded")
                }
                other => builder.broken(other),
            })
        })
    }

    /// An accessor of `N` numbers an element, be it sparse, strided or quantised.
    pub(super) fn accessor<const N: usize>(&self, index: usize) -> Decoded<Vec<[f64; N]>> {
        let read = self.0.accessor_source().read_accessor(index).map_err(|e| e.to_string());
        read.and_then(|a| elements(&a.bytes, a.components, a.component_type, a.normalized))
            .map_err(|cause| format!("accessor {index}: {cause}"))
    }

    pub(super) fn vertices(
        &self,
        mesh: usize,
        at: usize,
        primitive: &Primitive,
    ) -> Decoded<Vertices> {
        if primitive.extensions.draco.is_none() {
            let positions = primitive.attributes.position.map(|index| self.accessor(index));
            let indices = primitive.indices.map(|index| self.accessor(index));
            return Ok((positions.transpose()?.unwrap_or_default(), indices.transpose()?));
        }
        let geometry = self.0.read_primitive(PrimitiveIndex::new(MeshIndex(mesh), at));
        let geometry = geometry.map_err(|error| error.to_string())?;
        let found = geometry.attributes().iter().find(|found| found.semantic() == "POSITION");
        let p = found.ok_or("the Draco stream has no positions")?;
        let positions =
            elements(p.bytes(), p.components(), p.component_type() as u32, p.normalized());
        let indices = geometry.indices();
        let indices = indices.map(|i| elements(i.bytes(), 1, i.component_type() as u32, false));
        Ok((positions?, indices.transpose()?))
    }
}

fn elements<const N: usize>(
    bytes: &[u8],
    components: u8,
    component_type: u32,
    is_normalised: bool,
) -> Decoded<Vec<[f64; N]>> {
    type Read = fn(&[u8]) -> f64;
    let (size, full_scale, read): (usize, f64, Read) = match component_type {
        5120 => (1, 127.0, |b| b[0].cast_signed().into()),
        5121 => (1, 255.0, |b| b[0].into()),
        5122 => (2, 32767.0, |b| i16::from_le_bytes([b[0], b[1]]).into()),
        5123 => (2, 65535.0, |b| u16::from_le_bytes([b[0], b[1]]).into()),
        5125 => (4, 1.0, |b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
        5126 => (4, 1.0, |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
        other => return Err(format!("the component type {other} is not one of glTF 2.0")),
    };
    if usize::from(components) != N {
        return Err(format!("an element has {components} numbers where {N} are needed"));
    }
    let number = |bytes: &[u8]| match is_normalised && size < 4 {
        true => (read(bytes) / full_scale).max(-1.0),
        false => read(bytes),
    };
    let element = |bytes: &[u8]| std::array::from_fn(|at| number(&bytes[at * size..]));
    Ok(bytes.chunks_exact(N * size).map(element).collect())
}

/// Reads the buffers that lie beside a `.gltf`. Images are never asked for.
struct Files<'a> {
    gltf: &'a Path,
    /// Our own error, which the library's type cannot carry.
    failure: Cell<Option<Error>>,
}

impl ResourceResolver for Files<'_> {
    fn resolve(&self, uri: &str) -> Result<Vec<u8>, GltfError> {
        let folder = self.gltf.parent().unwrap_or(Path::new(""));
        let found = find_file(folder, &percent_decoded(uri)).or_else(|_| find_file(folder, uri));
        let read = match found {
            Ok(path) if path.is_file() => read_bytes(&path, MAX_BYTES as u64),
            _ => Err(Error::file(
                "read",
                self.gltf,
                format!("its buffer {} is missing", quoted(uri)),
            )
            .cure("keep the .bin file beside the .gltf, or export a single .glb")),
        };
        read.map_err(|error| {
            self.failure.set(Some(error));
            GltfError::ExternalResourceDenied(uri.to_owned())
        })
    }
}

fn percent_decoded(uri: &str) -> String {
    let mut pieces = uri.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let byte = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
