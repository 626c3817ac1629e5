//! LEF abstracts: what a placer and a router need to know of a cell.

use std::fmt::{self, Write};

use celle_netlist::Wire;

use super::geometry::{Coord, PER_NM, Rect};
use super::rules::Level;
use super::{Layout, Role, Rules};

fn microns(at: Coord) -> f64 {
    f64::from(at) / f64::from(1000 * PER_NM)
}

/// A LEF file with the site and a macro for each layout. It is read after the kit's own technology LEF.
pub fn lef<'a>(rules: &Rules, layouts: impl IntoIterator<Item = &'a Layout>) -> String {
    let site = &rules.cell.site;
    let macros: String =
        layouts.into_iter().map(|layout| fmt::from_fn(|out| write_macro(out, rules, layout)).to_string()).collect();
    format!(
        "VERSION 5.7 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n\n\
         SITE {name}\n  CLASS CORE ;\n  SIZE {} BY {} ;\nEND {name}\n\n{macros}END LIBRARY\n",
        microns(site.width.0),
        microns(rules.cell.height.0),
        name = site.name,
    )
}

fn write_macro(out: &mut impl Write, rules: &Rules, layout: &Layout) -> fmt::Result {
    let name = layout.name();
    writeln!(out, "MACRO {name}\n  CLASS CORE ;\n  ORIGIN 0 0 ;\n  FOREIGN {name} 0 0 ;")?;
    writeln!(out, "  SIZE {} BY {} ;", microns(layout.width), microns(layout.height))?;
    writeln!(out, "  SYMMETRY X Y ;\n  SITE {} ;", rules.cell.site.name)?;
    for pin in &layout.pins {
        let (direction, usage) = match pin.role {
            Role::Input => ("INPUT", "SIGNAL"),
            Role::Output => ("OUTPUT", "SIGNAL"),
            Role::Power => ("INOUT", "POWER"),
            Role::Ground => ("INOUT", "GROUND"),
        };
        writeln!(out, "  PIN {}\n    DIRECTION {direction} ;\n    USE {usage} ;", pin.name)?;
        if matches!(pin.role, Role::Power | Role::Ground) {
            writeln!(out, "    SHAPE ABUTMENT ;")?;
        }
        write!(
            out,
            "    PORT\n{}    END\n  END {}\n",
            geometry(rules, layout, "      ", |net| net == Some(pin.net)),
            pin.name
        )?;
    }
    let obstructions = geometry(rules, layout, "    ", |net| layout.pins.iter().all(|pin| Some(pin.net) != net));
    if !obstructions.is_empty() {
        write!(out, "  OBS\n{obstructions}  END\n")?;
    }
    writeln!(out, "END {name}\n")
}

/// The metals and vias of some nets.
fn geometry(rules: &Rules, layout: &Layout, indent: &str, wanted: impl Fn(Option<Wire>) -> bool) -> String {
    let mut text = String::new();
    for layer in [Level::Metal1, Level::Via, Level::Metal2].map(|level| rules.layer_of(level)) {
        let rects = layout.rects(layer, &wanted);
        if !rects.is_empty() {
            text += &format!("{indent}LAYER {layer} ;\n");
        }
        for Rect { x0, y0, x1, y1 } in rects {
            let [x0, y0, x1, y1] = [x0, y0, x1, y1].map(microns);
            text += &format!("{indent}  RECT {x0} {y0} {x1} {y1} ;\n");
        }
    }
    text
}
