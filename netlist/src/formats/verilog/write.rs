//! Writing gate-level Verilog, in the subset that ABC, Yosys and OpenSTA all read.

use std::borrow::Cow;
use std::sync::LazyLock;

use super::buses;
use crate::design::{Attributes, Level, Names, Terminal};
use crate::formats::format_output;
use crate::{Cell, Driver, Gate, HashMap, Interface, Library, Netlist, Part};

/// The keywords of Verilog-2005, and those of SystemVerilog most often used as names.
const KEYWORDS: &str = "always and assign automatic begin buf bufif0 bufif1 case casex casez cell cmos config deassign default \
    defparam design disable edge else end endcase endconfig endfunction endgenerate endmodule endprimitive endspecify endtable \
    endtask event for force forever fork function generate genvar highz0 highz1 if ifnone incdir include initial inout input \
    instance integer join large liblist library localparam macromodule medium module nand negedge nmos nor noshowcancelled not \
    notif0 notif1 or output parameter pmos posedge primitive pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent \
    rcmos real realtime reg release repeat rnmos rpmos rtran rtranif0 rtranif1 scalared showcancelled signed small specify \
    specparam strong0 strong1 supply0 supply1 table task time tran tranif0 tranif1 tri tri0 tri1 triand trior trireg unsigned use \
    uwire vectored wait wand weak0 weak1 while wire wor xnor xor assert bit break byte class const continue do enum final int \
    interface logic new null package priority program property ref return sequence static string struct type unique var void";

/// `name` as an identifier, escaped if it has to be.
pub(crate) fn identifier(name: &str) -> Cow<'_, str> {
    static RESERVED: LazyLock<HashMap<&str, ()>> =
        LazyLock::new(|| KEYWORDS.split_whitespace().map(|word| (word, ())).collect());
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$')
        && !RESERVED.contains_key(name);
    if plain { name.into() } else { format!("\\{} ", Names::legal(name)).into() }
}

/// Items apart by commas, in lines that stay short.
fn list<'a>(items: impl IntoIterator<Item = &'a str>) -> String {
    let (mut text, mut line_start) = (String::new(), 0);
    for item in items {
        if text.len() - line_start > 90 {
            text += ",\n    ";
            line_start = text.len();
        } else if !text.is_empty() {
            text += ", ";
        }
        text += item;
    }
    text
}

/// `netlist` as a module with the ports and kept instances of `interface`.
///
/// # Panics
/// If the netlist and the interface differ in their number of inputs or outputs.
pub fn write_verilog(netlist: &Netlist, library: &Library, interface: &Interface) -> String {
    assert_eq!(
        (netlist.inputs(), netlist.outputs().len()),
        (interface.source_nets.len(), interface.sinks),
        "another design's interface"
    );
    let mut taken = Names::default();
    for name in
        interface.ports.iter().map(|port| &port.name).chain(interface.boundaries.iter().map(|boundary| &boundary.name))
    {
        taken.claim(name);
    }
    let details = &interface.details;
    let ports = match details.widest_bus {
        Some(widest) => Cow::Owned(buses::joined(&interface.ports, widest, |name| taken.contains(name))),
        None => Cow::Borrowed(&interface.ports),
    };
    ports.iter().for_each(|port| taken.reserve(&port.name));
    let net_of = |terminal: Terminal| match terminal {
        Terminal::Source(index) => Ok(netlist.input(index)),
        Terminal::Sink(index) => Ok(netlist.outputs()[index]),
        Terminal::Fixed(Level::Supply(high)) => Err(if high { "1'b1" } else { "1'b0" }),
        Terminal::Fixed(Level::Floating) => Err("1'bz"),
    };
    let initial =
        |terminal: &Terminal| if let Terminal::Source(index) = terminal { details.initial.get(index) } else { None };
    let mut nets: Vec<Option<String>> = vec![None; netlist.nets()];
    nets[..2].clone_from_slice(&[Some("1'b0".into()), Some("1'b1".into())]);
    // A port lends its name to its net where it can, and is assigned to otherwise.
    let (mut declarations, mut assigned) = (String::new(), Vec::new());
    for (number, port) in ports.iter().enumerate() {
        let (name, keyword) = (identifier(&port.name), port.direction.keyword());
        let (attributes, range) = (
            attributes(details.of_ports.get(&number), port.bits.iter().map(initial)),
            port.range.map_or(String::new(), |range| format!("[{}:{}] ", range.0, range.1)),
        );
        declarations += &format!("  {attributes}{keyword} {range}{name};\n");
        for (offset, &terminal) in port.bits.iter().enumerate() {
            let bit = port.range.map_or(name.to_string(), |range| format!("{name}[{}]", range.index(offset)));
            // Tools that split a bus name its bits like this, so no wire may.
            port.range.inspect(|range| taken.reserve(&format!("{}[{}]", port.name, range.index(offset))));
            let owns = |net| matches!(terminal, Terminal::Source(_)) || matches!(netlist.driver(net), Driver::Gate(_));
            match net_of(terminal) {
                Ok(net) if owns(net) && nets[net.index()].is_none() => nets[net.index()] = Some(bit),
                _ => assigned.push((bit, terminal)),
            }
        }
    }
    let (mut wires, mut described) = (Vec::new(), String::new());
    let mut name_wire = |index: usize| {
        let Some(own) = interface.source_nets.get(index - 2) else {
            wires.push(index);
            return taken.claim(&format!("n{index}"));
        };
        let name = identifier(&taken.claim(own)).into_owned();
        match attributes(details.of_sources.get(&(index - 2)), [details.initial.get(&(index - 2))]) {
            none if none.is_empty() => wires.push(index),
            attributes => described += &format!("  {attributes}wire {name};\n"),
        }
        name
    };
    let nets: Vec<String> =
        nets.into_iter().enumerate().map(|(index, name)| name.unwrap_or_else(|| name_wire(index))).collect();
    let name_of = |terminal: Terminal| net_of(terminal).map_or_else(|level| level, |net| nets[net.index()].as_str());

    let names: Vec<Cow<str>> = ports.iter().map(|port| identifier(&port.name)).collect();
    let mut text = attributes(Some(&details.of_module), []).trim_end().to_owned();
    text.extend((!text.is_empty()).then_some('\n'));
    text += &format!(
        "module {} ({});\n{declarations}{described}",
        identifier(&interface.module),
        list(names.iter().map(|port| &**port))
    );
    for wires in wires.chunks(1000) {
        text += &format!("  wire {};\n", list(wires.iter().map(|&index| nets[index].as_str())));
    }
    write_gates(&mut text, netlist, library, &nets, &mut taken);
    for boundary in &interface.boundaries {
        let pins = boundary.pins.iter().map(|pin| {
            let bits = list(pin.bits.iter().map(|&terminal| name_of(terminal)));
            format!(".{}({})", identifier(&pin.name), if pin.bits.len() > 1 { format!("{{{bits}}}") } else { bits })
        });
        let parameters = boundary.parameters.as_ref().map_or(String::new(), |text| format!("#({text}) "));
        text += &format!(
            "  {}{} {parameters}{} ({});\n",
            attributes(Some(&boundary.attributes), []),
            identifier(&boundary.cell),
            identifier(&boundary.name),
            pins.collect::<Vec<_>>().join(", ")
        );
    }
    text.extend(assigned.into_iter().map(|(bit, terminal)| format!("  assign {bit} = {};\n", name_of(terminal))));
    text += "endmodule\n";
    text.extend(interface.definitions.iter().map(|definition| format!("\n{definition}\n")));
    text
}

/// The lines before something with these attributes, and whose bits start with these values.
fn attributes<'a>(own: Option<&Attributes>, initial: impl IntoIterator<Item = Option<&'a bool>>) -> String {
    let digits: String = initial.into_iter().map(|bit| bit.map_or('x', |&high| if high { '1' } else { '0' })).collect();
    let init = digits.contains(['0', '1']).then(|| format!("init = {}'b{digits}", digits.len()));
    let one = |(name, value): &(String, Option<String>)| {
        identifier(name).into_owned() + &value.as_ref().map_or(String::new(), |value| format!(" = {value}"))
    };
    own.iter().flat_map(|own| &own.0).map(one).chain(init).map(|attribute| format!("(* {attribute} *)\n  ")).collect()
}

/// An instance for each gate, or for the two gates of a cell with two outputs.
fn write_gates(text: &mut String, netlist: &Netlist, library: &Library, nets: &[String], taken: &mut Names) {
    let cells: Vec<(Cow<str>, Vec<Cow<str>>)> = (library.cells.iter())
        .map(|cell| {
            (identifier(&cell.name), cell.inputs.iter().chain([&cell.output]).map(|pin| identifier(pin)).collect())
        })
        .collect();
    let mut gates = netlist.gates().enumerate().peekable();
    while let Some((index, gate)) = gates.next() {
        let (cell, pins) = &cells[gate.cell.index()];
        let is_second = |(_, next): &(usize, Gate)| {
            library[gate.cell].part == Part::First
                && next.cell.index() == gate.cell.index() + 1
                && next.inputs == gate.inputs
        };
        let second = gates
            .next_if(is_second)
            .map(|(_, second)| (&cells[second.cell.index()].1[gate.inputs.len()], second.output));
        let pins = pins.iter().zip(gate.inputs.iter().copied().chain([gate.output])).chain(second);
        let pins = pins.map(|(pin, net)| format!(".{pin}({})", nets[net.index()]));
        *text += &format!(
            "  {cell} {} ({});
",
            taken.claim(&format!("g{index}")),
            pins.collect::<Vec<_>>().join(", ")
        );
    }
}

/// A functional model of each cell.
pub fn write_verilog_cells<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> String {
    write_powered_verilog_cells(cells, &[])
}

/// The same, with `supplies` as further ports where `USE_POWER_PINS` is defined.
pub fn write_powered_verilog_cells<'a>(cells: impl IntoIterator<Item = &'a Cell>, supplies: &[&str]) -> String {
    let powered = |line: fn(&str) -> String| {
        let lines: String = supplies.iter().map(|pin| line(&identifier(pin))).collect();
        if lines.is_empty() { lines } else { format!("\n`ifdef USE_POWER_PINS{lines}\n`endif\n") }
    };
    let module = |outputs: &[&Cell]| {
        let inputs: Vec<_> = outputs[0].inputs.iter().map(|pin| identifier(pin)).collect();
        let names: Vec<_> = outputs.iter().map(|cell| identifier(&cell.output)).collect();
        let ports = list(inputs.iter().chain(&names).map(|pin| &**pin));
        let mut text =
            format!("module {} ({ports}{});\n", identifier(&outputs[0].name), powered(|pin| format!("\n  , {pin}")));
        text += powered(|pin| format!("\n  inout {pin};")).trim_start();
        text.extend(inputs.iter().map(|pin| format!("  input {pin};\n")));
        text.extend(names.iter().map(|pin| format!("  output {pin};\n")));
        for (pin, cell) in names.iter().zip(outputs) {
            text += &format!("  assign {pin} = {};\n", format_output(cell, &inputs, ["~", " & ", " | "]));
        }
        text + "endmodule\n"
    };
    let cells: Vec<&Cell> = cells.into_iter().collect();
    cells.chunk_by(|_, next| next.part == Part::Second).map(module).collect::<Vec<_>>().join("\n")
}
