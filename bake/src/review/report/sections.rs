//! The parts of a report that are plain HTML, and can be read with no script.

use super::previews::Preview;
use crate::review::Baked;
use crate::review::escape::{data_address, html};
use crate::text::place;
use sonobake_format::bands::NOMINAL_HZ;
use sonobake_format::header::MaterialEntry;

/// A few figures on the whole pack.
pub(super) fn facts(baked: &Baked) -> String {
    let ([min, max], header) = (baked.bounds(), &baked.file.header);
    let size = (max - min).to_array().map(|metres| format!("{}", (10.0 * metres).round() / 10.0));
    let counted = |count: usize, noun: &str| match count {
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    };
    let mut facts = [
        format!("{} m", size.join(" × ")),
        counted(baked.space.keys.len(), "key"),
        counted(header.ambiences.len(), "ambience"),
        counted(baked.space.doors.len(), "door"),
    ]
    .map(|fact| format!("<li>{fact}</li>"))
    .concat();
    if !header.warnings.is_empty() {
        let count = counted(header.warnings.len(), "warning");
        facts += &format!(r##"<li class="alert"><a href="#warnings">{count}</a></li>"##);
    }
    facts
}

pub(super) fn warnings(warnings: &[String]) -> String {
    let items = warnings.iter().map(|warning| format!("<li>{}</li>\n", html(warning)));
    match warnings {
        [] => r#"<p class="quiet">The bake warned of nothing.</p>"#.to_owned(),
        _ => format!("<ul class=\"warnings\">\n{}</ul>", items.collect::<String>()),
    }
}

/// The materials, the largest first.
pub(super) fn materials(materials: &[MaterialEntry]) -> String {
    if materials.is_empty() {
        return r#"<p class="quiet">The level has no faces.</p>"#.to_owned();
    }
    let mut materials = Vec::from_iter(materials);
    materials.sort_by(|a, b| b.area_m2.total_cmp(&a.area_m2));
    let row = |material: &MaterialEntry| {
        let cell = |share: f32| format!(r#"<td style="--share:{share:.2}">{share:.2}</td>"#);
        format!(
            "<tr><th>{}</th><td class=\"words\">{}</td><td>{:.1}</td>{}<td>{:.2}</td></tr>\n",
            html(&material.name),
            html(&material.choice),
            material.area_m2,
            material.absorption.map(cell).concat(),
            material.scattering[4],
        )
    };
    format!(
        "<table>\n<thead><tr><th rowspan=\"2\">Name</th><th rowspan=\"2\" class=\"words\">Taken as\
         </th><th rowspan=\"2\">Area, m²</th><th colspan=\"8\" class=\"over\">Absorption, by octave \
         in Hz</th><th rowspan=\"2\">Scattering<br>at 1 kHz</th></tr>\n<tr>{}</tr></thead>\n\
         <tbody>\n{}</tbody></table>",
        NOMINAL_HZ.map(|hz| format!("<th class=\"number\">{hz}</th>")).concat(),
        materials.into_iter().map(row).collect::<String>(),
    )
}

pub(super) fn previews(previews: &[Preview]) -> String {
    let figure = |preview: &Preview| {
        format!(
            "<figure><figcaption><b>{}</b><span>Heard at <button class=\"link\">{}</button>, and \
             played {:+.0} dB from its true level</span></figcaption>\
             <audio controls src=\"{}\"></audio></figure>\n",
            html(&preview.title),
            place(preview.listener),
            preview.clip.boost_db,
            data_address("audio/wav", &preview.clip.wav),
        )
    };
    match previews {
        [] => r#"<p class="quiet">There is nothing to hear.</p>"#.to_owned(),
        _ => previews.iter().map(figure).collect(),
    }
}
