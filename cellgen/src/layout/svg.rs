//! Pictures of layouts.

use std::fmt::{self, Write};

use super::geometry::{Coord, Rect, nm};
use super::rules::Level;
use super::{Layout, Rules};

/// The height of a picture, in pixels.
const HEIGHT: f64 = 360.0;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A self-contained SVG picture of a layout, in nanometres. Pointing at a shape shows its layer.
pub fn svg(rules: &Rules, layout: &Layout) -> String {
    fmt::from_fn(|out| write_picture(out, rules, layout)).to_string()
}

fn write_picture(out: &mut impl Write, rules: &Rules, layout: &Layout) -> fmt::Result {
    let down = |y: Coord| nm(layout.height - y);
    let (pitch, margin) = (nm(rules.cell.gate_pitch.0), rules.cell.gate_pitch.0 / 2);
    let (width, height) = (nm(layout.width + 2 * margin), nm(layout.height + 2 * margin));
    let corner = nm(-margin);
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{corner} {corner} {width} {height}" width="{:.0}" height="{HEIGHT}" role="img">"#,
        HEIGHT * width / height
    )?;
    writeln!(out, "<title>{}</title>", escaped(layout.name()))?;
    writeln!(out, r#"<rect x="{corner}" y="{corner}" width="{width}" height="{height}" fill="white"/>"#)?;
    // Cuts come last, so that the metal over them does not hide them.
    let on_top =
        [Level::Local, Level::Metal1, Level::Metal2, Level::Contact, Level::Via].map(|level| rules.layer_of(level));
    let devices = [&rules.wells.n, &rules.diffusion.layer, &rules.gate.layer];
    let mut layers: Vec<_> = rules.layers.iter().collect();
    layers.sort_by_key(|&(name, _)| {
        (
            on_top.iter().position(|top| top == name),
            devices.iter().position(|&device| device == name).unwrap_or(devices.len()),
        )
    });
    for (name, layer) in layers {
        let (Some(color), rects) = (&layer.color, layout.rects(name, |_| true)) else { continue };
        if !rects.is_empty() {
            write!(out, r#"<path fill="{}" fill-opacity="0.7" d=""#, escaped(color))?;
            for Rect { x0, y0, x1, y1 } in rects {
                write!(out, "M{} {}H{}V{}H{}z", nm(x0), down(y1), nm(x1), down(y0), nm(x0))?;
            }
            writeln!(out, r#""><title>{}</title></path>"#, escaped(name))?;
        }
    }
    let (line, font) = (height / HEIGHT, (height / 24.0).max(pitch / 3.0));
    let (cell_width, cell_height) = (nm(layout.width), nm(layout.height));
    writeln!(
        out,
        r#"<rect width="{cell_width}" height="{cell_height}" fill="none" stroke="gray" stroke-width="{line:.2}"/>"#
    )?;
    writeln!(
        out,
        r#"<g font-family="sans-serif" font-weight="bold" font-size="{font:.1}" text-anchor="middle" stroke="white" stroke-width="{:.2}" paint-order="stroke">"#,
        3.0 * line
    )?;
    for pin in &layout.pins {
        writeln!(out, r#"<text x="{}" y="{}" dy="0.35em">{}</text>"#, nm(pin.x), down(pin.y), escaped(&pin.name))?;
    }
    writeln!(out, "</g>\n</svg>")
}
