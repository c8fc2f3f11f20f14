//! Wavefront OBJ. Only positions, faces and names matter, so the MTL file is never opened.

use super::polygon::{MAX_CORNERS, triangulate};
use super::{Builder, MAX_VERTICES};
use crate::error::Result;
use crate::text::{Text, quoted};
use glam::DVec3;

/// Statements that say nothing of the surfaces that sound meets.
const IGNORED: &str = "vt vn vp vc l p s mg mtllib maplib usemap lod bevel c_interp d_interp \
    shadow_obj trace_obj ctech stech cstype deg bmat step curv curv2 parm trim hole scrv sp end con";

pub(super) fn read(bytes: Vec<u8>, builder: &mut Builder) -> Result<()> {
    let text = builder.text(bytes)?;
    let vertices = vertices(&text, builder)?;
    let mut object = builder.node("", None)?;
    let (mut node, mut material) = (object, builder.material(""));
    let (mut passed, mut corners, mut triangles) = (0, Vec::new(), Vec::new());
    for (keyword, rest) in statements(&text.content) {
        match keyword.as_bytes() {
            [b'v' | b'V'] => passed += 1,
            _ if is_face(keyword) => {
                corners.clear();
                for word in words(rest) {
                    corners.push(vertices[index(&text, word, passed, vertices.len())?]);
                }
                triangles.clear();
                triangulate(&corners, &mut triangles);
                builder.add(node, material, &triangles)?;
            }
            [b'o' | b'O'] => {
                object = builder.node(name(rest), None)?;
                node = object;
            }
            [b'g' | b'G'] => node = builder.node(name(rest), Some(object))?,
            _ if keyword.eq_ignore_ascii_case("usemtl") => material = builder.material(name(rest)),
            _ => {}
        }
    }
    Ok(())
}

/// Reads the vertices, and counts the triangles before any is made.
fn vertices(text: &Text, builder: &Builder) -> Result<Vec<DVec3>> {
    let (mut vertices, mut triangles, mut stranger) = (Vec::new(), 0, None);
    for (keyword, rest) in statements(&text.content) {
        let error = |message, cure| Err(text.error(text.span_of(keyword), message, cure));
        if keyword.eq_ignore_ascii_case("v") {
            if vertices.len() >= MAX_VERTICES {
                return Err(builder.over_limit(MAX_VERTICES, "vertices"));
            }
            let mut numbers = words(rest).map(|word| number(text, word));
            let (Some(x), Some(y), Some(z)) = (numbers.next(), numbers.next(), numbers.next())
            else {
                return error("a vertex needs three numbers", "write v X Y Z, with spaces between");
            };
            vertices.push(DVec3::new(x?, y?, z?));
        } else if is_face(keyword) {
            match words(rest).count() {
                0..3 if rest.as_bytes().as_ptr_range().end
                    == text.content.as_bytes().as_ptr_range().end =>
                {
                    return error("the file ends in the middle of a face", "export it again");
                }
                corners @ ..=MAX_CORNERS => triangles += corners.saturating_sub(2),
                _ => return Err(builder.over_limit(MAX_CORNERS, "corners in a face")),
            }
            builder.make_room(triangles)?;
        } else if keyword.eq_ignore_ascii_case("surf") {
            return error("free-form surfaces cannot be read", "export the surface as polygons");
        } else if stranger.is_none() && !is_known(keyword) {
            stranger = Some(keyword);
        }
    }
    // Exporters add statements of their own, so a strange one is a fault only in a file of no mesh.
    match stranger.filter(|_| vertices.is_empty()) {
        Some(word) => {
            Err(text.error(text.span_of(word), "this is not an OBJ file", "export it again"))
        }
        None => Ok(vertices),
    }
}

fn is_face(keyword: &str) -> bool {
    keyword.eq_ignore_ascii_case("f") || keyword.eq_ignore_ascii_case("fo")
}

fn is_known(keyword: &str) -> bool {
    let mut known = ["o", "g", "usemtl"].into_iter().chain(IGNORED.split(' '));
    known.any(|known| known.eq_ignore_ascii_case(keyword))
}

/// Each statement's keyword and the rest of it. A backslash continues a vertex or a face.
fn statements(content: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut rest = content;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let line_end = |from: usize| rest[from..].find('\n').map_or(rest.len(), |at| from + at);
        let mut end = line_end(0);
        let keyword = rest[..end].split(char::is_whitespace).next().filter(|k| !k.is_empty())?;
        let may_continue = is_face(keyword) || keyword.eq_ignore_ascii_case("v");
        let mut start = 0;
        while may_continue && end < rest.len() && is_continued(&rest[start..end]) {
            (start, end) = (end, line_end(end + 1));
        }
        let arguments = &rest[keyword.len()..end];
        rest = &rest[end..];
        Some((keyword, arguments))
    })
    .filter(|(keyword, _)| !keyword.starts_with('#'))
}

fn is_continued(line: &str) -> bool {
    line.trim_end().ends_with('\\') && !line.contains('#')
}

fn words(arguments: &str) -> impl Iterator<Item = &str> {
    let uncommented = arguments.split('#').next().unwrap_or_default();
    uncommented.split(|c: char| c.is_whitespace() || c == '\\').filter(|word| !word.is_empty())
}

/// A name runs to the end of its line: 3ds Max writes `Material #25`, and others write spaces.
fn name(arguments: &str) -> &str {
    let name = arguments.split(" # ").next().unwrap_or_default().trim().trim_matches('"');
    if name == "(null)" { "" } else { name }
}

fn number(text: &Text, word: &str) -> Result<f64> {
    // An exporter that follows its system's language writes a decimal comma.
    let number = word.parse().or_else(|_| word.replace(',', ".").replace('−', "-").parse());
    number.ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
        let message = format!("{} is not a finite number", quoted(word));
        text.error(text.span_of(word), &message, "mend or delete this vertex, and export again")
    })
}

/// A corner's vertex: counted from 1, or backward from the `passed` vertices above the face.
fn index(text: &Text, word: &str, passed: usize, count: usize) -> Result<usize> {
    let index = match word.split('/').next().and_then(|digits| digits.parse::<isize>().ok()) {
        Some(back @ ..0) => passed.checked_add_signed(back),
        Some(forward) => forward.unsigned_abs().checked_sub(1),
        None => None,
    };
    index.filter(|&index| index < count).ok_or_else(|| {
        let message = format!("there is no vertex {}", quoted(word));
        let cure = format!("the file has {count}, counted from 1: export it again");
        text.error(text.span_of(word), &message, &cure)
    })
}
