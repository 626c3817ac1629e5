//! Groups and their patterns for people and other tools: as text, BLIF and drawings.

use celle_netlist::{Cell, Driver, Library, Net, Netlist, Part};

use super::Group;

fn letter(input: usize) -> char {
    char::from(b'A' + input as u8)
}

/// A pattern as nested cell names, such as `NAND2X1(A, INVX1(B))`.
pub fn nested(pattern: &Netlist, library: &Library) -> String {
    let mut texts: Vec<String> =
        ["0".into(), "1".into()].into_iter().chain((0..pattern.inputs()).map(|input| letter(input).into())).collect();
    for gate in pattern.gates() {
        let operands: Vec<&str> = gate.inputs.iter().map(|net| texts[net.index()].as_str()).collect();
        let Cell { name, output, part, .. } = &library[gate.cell];
        let pin = if *part == Part::Whole { String::new() } else { format!(".{output}") };
        texts.push(format!("{name}({}){pin}", operands.join(", ")));
    }
    texts.swap_remove(pattern.outputs()[0].index())
}

/// A group's smallest pattern as a BLIF model, with a table per cell so that it needs no library.
pub fn blif(name: &str, group: &Group, library: &Library) -> String {
    let pattern = &group.patterns[0];
    let net = |net: Net| match pattern.driver(net) {
        Driver::Input(input) => letter(input).to_string(),
        _ if net == pattern.outputs()[0] => "Y".into(),
        _ => format!("n{}", net.index()),
    };
    let listed = |nets: &[Net]| nets.iter().map(|&own| net(own)).collect::<Vec<_>>().join(" ");
    let inputs: Vec<Net> = (0..pattern.inputs()).map(|input| pattern.input(input)).collect();
    let mut text = format!(
        "# Y = {}, support {}\n.model {name}\n.inputs {}\n.outputs Y\n",
        group.expression,
        group.support,
        listed(&inputs)
    );
    for gate in pattern.gates() {
        // A table may name a net once only, so it is over the distinct nets.
        let mut nets = gate.inputs.to_vec();
        nets.sort_unstable();
        nets.dedup();
        let variable = |pin: &Net| celle_netlist::Truth::var(nets.len(), nets.partition_point(|net| net < pin));
        let function =
            library[gate.cell].function.compose(nets.len(), &gate.inputs.iter().map(variable).collect::<Vec<_>>());
        text +=
            &format!("# {}\n.names {} {}\n", library[gate.cell].name.escape_default(), listed(&nets), net(gate.output));
        for cube in function.cover() {
            text.extend(
                (0..nets.len())
                    .map(|pin| ['-', '1', '0'][usize::from((cube.ones >> pin & 1) + 2 * (cube.zeros >> pin & 1))]),
            );
            text += " 1\n";
        }
    }
    text + ".end\n"
}

/// A group's smallest pattern as an SVG schematic. Each cell has a row of its own, so no wire crosses a cell.
pub fn drawing(group: &Group, library: &Library) -> String {
    const ROW: usize = 56;
    const CHARACTER: usize = 8;
    const TRACK: usize = 10;
    let pattern = &group.patterns[0];
    let escaped = |text: &str| {
        text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
    };
    let mut body = String::new();
    // Where each net starts.
    let mut sources = vec![(0, 0); 2];
    for input in 0..pattern.inputs() {
        sources.push((30, 50 + 22 * input));
        body += &format!(r#"<text x="14" y="{}">{}</text>"#, 54 + 22 * input, letter(input));
    }
    let (mut x, mut y) = (40, 50 + 22 * pattern.inputs());
    for gate in pattern.gates() {
        let (cell, pins) = (&library[gate.cell], gate.inputs.len());
        let (left, width) = (x + TRACK * (pins + 1), CHARACTER * cell.name.chars().count() + 20);
        for (pin, net) in gate.inputs.iter().enumerate() {
            let ((from_x, from_y), track, to_y) =
                (sources[net.index()], x + TRACK * (pins - pin), y + 44 * (pin + 1) / (pins + 1));
            body += &format!(
                r#"<path d="M{from_x} {from_y}H{track}V{to_y}H{left}" fill="none" stroke="black"/><circle cx="{track}" cy="{from_y}" r="2.5"/>"#
            );
        }
        body += &format!(
            r##"<rect x="{left}" y="{y}" width="{width}" height="44" rx="5" fill="#dbeaf7" stroke="#0072b2"/>"##
        );
        body += &format!(r#"<text x="{}" y="{}">{}</text>"#, left + 10, y + 27, escaped(&cell.name));
        sources.push((left + width, y + 22));
        (x, y) = (left + width, y + ROW);
    }
    let (out_x, out_y) = sources[pattern.outputs()[0].index()];
    let title = format!("Y = {}, support {}", group.expression, group.support);
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{y}" font-family="monospace" font-size="13"><rect width="100%" height="100%" fill="white"/><text x="14" y="22">{}</text>{body}<path d="M{out_x} {out_y}h20" stroke="black"/><text x="{}" y="{}">Y</text></svg>
"#,
        (x + 50).max(CHARACTER * title.len() + 28),
        escaped(&title),
        out_x + 24,
        out_y + 4
    )
}
