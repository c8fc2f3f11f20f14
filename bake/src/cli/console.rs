//! Results go to stdout, and all else to stderr. No name from a file can steer the terminal.

use crate::error::{Error, Result};
use crate::text::printable;
use serde_json::Value;
use sonobake_format::bands::NOMINAL_HZ;
use std::io::{ErrorKind, Write};

/// Prints a result. A reader that has stopped reading is no error.
pub(super) fn print(text: impl AsRef<str>) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", printable_lines(text.as_ref())) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to stdout: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Prints a result as one JSON object.
pub(super) fn print_json(result: &impl serde::Serialize) -> Result<()> {
    let json = serde_json::to_string(result).map_err(|cause| Error::new(cause.to_string()))?;
    // JSON leaves some control characters raw; as escapes they stay both safe and the same text.
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character.is_ascii_graphic() || character == ' ' {
            escaped.push(character);
        } else {
            escaped.extend(
                character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")),
            );
        }
    }
    print(escaped)
}

/// Prints progress or an error. With stderr closed there is nobody to tell.
pub(super) fn tell(text: impl AsRef<str>) {
    let _ = writeln!(std::io::stderr(), "{}", printable_lines(text.as_ref()));
}

pub(super) fn warn(warning: impl AsRef<str>) {
    tell(format!("warning: {}", warning.as_ref()));
}

/// A number for JSON, with the digits that single precision has and no more.
pub(super) fn number(value: f32) -> Value {
    // Adding zero turns −0 into 0.
    (value + 0.0).to_string().parse::<f64>().map_or(Value::Null, Value::from)
}

pub(super) fn numbers(values: &[f32]) -> Value {
    values.iter().copied().map(number).collect()
}

/// A point or a direction as the flags take it: `x,y,z`.
pub(super) fn point<T: Into<f64>>(point: [T; 3]) -> String {
    point.map(|x| format!("{:.2}", (x.into() * 100.0).round() / 100.0 + 0.0)).join(",")
}

/// The head of a table with a column for each band.
pub(super) fn band_heading() -> String {
    band_row("Hz", NOMINAL_HZ.map(|hz| hz as f32), 0)
}

pub(super) fn band_row(
    label: &str,
    values: sonobake_format::bands::Bands,
    decimals: usize,
) -> String {
    format!("{label:<22}{}", values.map(|value| format!("{value:>8.decimals$}")).concat())
}

fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}
