//! BLIF, with hierarchy, library gates, latches and the extensions that Yosys writes.

use super::error::{Fault, fault};
use super::limits;
use super::source::logical_lines;
use super::verilog::identifier;
use crate::design::{
    Attributes, Boundary, Connection, Direction, Drive, Master, MasterPin, Names, NetId, Op, Origin, Port, Register,
    Wiring, add_clock,
};
use crate::{Catalog, HashMap, Notes};

/// Directives that do not change the logic.
const IGNORED: &str = ".area .delay .wire_load_slope .wire .input_arrival .default_input_arrival .output_required \
    .default_output_required .input_drive .default_input_drive .output_load .default_output_load .max_input_load \
    .default_max_input_load .cycle .clock_event .and_gate_delay .input_required .output_arrival .attrib .no_merge";

const UNUSED: &str = "directives that do not change the logic are dropped";
/// What Yosys may write after a gate or an instance.
const DETAILS: [&str; 3] = [".cname", ".attr", ".param"];

type Line<'a> = (usize, Vec<&'a str>);

#[derive(Default)]
struct Model<'a> {
    name: &'a str,
    line: usize,
    ports: Vec<(&'a str, Direction, usize)>,
    is_black_box: bool,
    body: Vec<Line<'a>>,
}

/// Adds the model `top`, or else the one that the file shows to be the top, to `wiring`.
pub(super) fn read(
    text: &str,
    stem: &str,
    top: Option<&str>,
    catalog: &Catalog,
    wiring: &mut Wiring,
) -> Result<(), Fault> {
    let models = models(text, stem, &mut wiring.notes)?;
    let mut by_name = HashMap::default();
    for model in &models {
        if let Some(first) = by_name.insert(model.name, model) {
            return Err(fault!(model.line, "model `{}` is also defined on line {}", model.name, first.line));
        }
    }
    check_black_boxes(&models)?;
    let top = match top {
        Some(name) => by_name.get(name).ok_or_else(|| fault!(1, "there is no model `{name}` to be the top"))?,
        None => find_top(&models, catalog, &mut wiring.notes)?,
    };
    (wiring.module, wiring.details.widest_bus) = (top.name.into(), Some(usize::MAX));
    let mut scope = Scope { prefix: String::new(), nets: HashMap::default() };
    for &(name, direction, line) in &top.ports {
        let bits = vec![scope.net(wiring, name, line)?];
        wiring.port(Port { name: name.into(), direction, range: None, bits }, line);
    }
    Reader { models: by_name, catalog, wiring, clock: None, instances: 0 }.expand(top, scope, 0)
}

/// Black boxes are written back, so their names must differ from the others in Verilog too.
fn check_black_boxes(models: &[Model]) -> Result<(), Fault> {
    let mut written = HashMap::default();
    for model in models {
        let twin = written.insert(Names::legal(model.name), model);
        if let Some(twin) = twin.filter(|twin| twin.is_black_box || model.is_black_box) {
            return Err(fault!(model.line, "models `{}` and `{}` have one name in Verilog", twin.name, model.name));
        }
    }
    Ok(())
}

/// The first model, as the format has it, unless another instantiates that. Then it is the one that none does.
fn find_top<'m, 'a>(models: &'m [Model<'a>], catalog: &Catalog, notes: &mut Notes) -> Result<&'m Model<'a>, Fault> {
    let instances = |model: &'m Model<'a>| {
        let cells = model.body.iter().filter(|(_, words)| [".subckt", ".gate"].contains(&words[0]));
        cells.filter_map(|(_, words)| words.get(1)).filter(|cell| **cell != model.name)
    };
    let used: HashMap<&str, ()> = models.iter().flat_map(instances).map(|cell| (*cell, ())).collect();
    let is_cell = |model: &Model| models.len() > 1 && catalog.0.contains_key(model.name);
    let roots: Vec<&Model> =
        models.iter().filter(|it| !(it.is_black_box || used.contains_key(it.name) || is_cell(it))).collect();
    match roots[..] {
        [] => Err(fault!(1, "there is no model to be the top: each is a black box or a part of another")),
        [first, second, ..] if first.name != models[0].name => Err(fault!(
            second.line,
            "both `{}` and `{}` could be the top model; name one with --top",
            first.name,
            second.name
        )),
        [top, ref others @ ..] => {
            others.iter().for_each(|model| {
                notes.add("the first model is the top, so these are not read unless --top names one", model.name)
            });
            Ok(top)
        }
    }
}

fn models<'a>(text: &'a str, stem: &'a str, notes: &mut Notes) -> Result<Vec<Model<'a>>, Fault> {
    let mut models: Vec<Model> = Vec::new();
    let (mut open, mut in_dont_cares) = (false, false);
    for (line, words) in logical_lines(text) {
        if words[0] == ".model" || models.is_empty() {
            let name = words.get(1).copied().filter(|_| words[0] == ".model").unwrap_or(stem);
            models.push(Model { name, line, ..Model::default() });
            (open, in_dont_cares) = (true, false);
        }
        let model = models.last_mut().expect("a model was just added");
        let ports = |direction| words[1..].iter().map(move |&name| (name, direction, line));
        match words[0] {
            other if !open => return Err(fault!(line, "`{other}` comes after `.end`")),
            ".end" => open = false,
            // External don't-cares only permit changes, so the circuit is right without them.
            ".exdc" => {
                in_dont_cares = true;
                notes.add(UNUSED, ".exdc");
            }
            _ if in_dont_cares => {}
            ".model" => {}
            ".inputs" => model.ports.extend(ports(Direction::Input)),
            ".outputs" => model.ports.extend(ports(Direction::Output)),
            ".clock" => {
                let fresh: Vec<_> =
                    ports(Direction::Input).filter(|clock| !model.ports.iter().any(|port| port.0 == clock.0)).collect();
                model.ports.extend(fresh);
            }
            ".blackbox" => model.is_black_box = true,
            directive if IGNORED.split_whitespace().any(|ignored| ignored == directive) => notes.add(UNUSED, directive),
            _ => model.body.push((line, words)),
        }
    }
    Ok(models)
}

struct Scope<'a> {
    prefix: String,
    nets: HashMap<&'a str, NetId>,
}

impl<'a> Scope<'a> {
    fn net(&mut self, wiring: &mut Wiring, name: &'a str, line: usize) -> Result<NetId, Fault> {
        if let Some(&net) = self.nets.get(name) {
            return Ok(net);
        }
        let net = wiring.net(format!("{}{name}", self.prefix), line)?;
        self.nets.insert(name, net);
        Ok(net)
    }
}

struct Reader<'a, 'l> {
    models: HashMap<&'a str, &'a Model<'a>>,
    catalog: &'a Catalog,
    wiring: &'a mut Wiring<'l>,
    /// The port added for latches that name no clock.
    clock: Option<NetId>,
    instances: usize,
}

impl<'a> Reader<'a, '_> {
    fn expand(&mut self, model: &'a Model<'a>, mut scope: Scope<'a>, depth: usize) -> Result<(), Fault> {
        let mut rest = &model.body[..];
        while let [(line, words), following @ ..] = rest {
            let line = *line;
            let belongs = |(_, next): &&Line| match words[0] {
                ".names" => !next[0].starts_with('.'),
                ".gate" | ".subckt" => DETAILS.contains(&next[0]),
                _ => false,
            };
            let own;
            (own, rest) = following.split_at(following.iter().take_while(belongs).count());
            self.wiring.spend(1, line)?;
            let mut nets = |names: &[&'a str]| {
                names.iter().map(|name| scope.net(self.wiring, name, line)).collect::<Result<Vec<_>, _>>()
            };
            match words[..] {
                [".names", ref inputs @ .., output] => {
                    let (inputs, output) = (nets(inputs)?, nets(&[output])?[0]);
                    self.wiring.drive(output, cover(&inputs, own)?, line)?;
                }
                [".conn" | ".barbuf", from, to] => {
                    let nets = nets(&[from, to])?;
                    self.wiring.drive(nets[1], Drive::Alias(nets[0]), line)?;
                }
                [".latch", data, output, ref options @ ..] => self.latch(&mut scope, [data, output], options, line)?,
                [".gate" | ".subckt", cell, ref pins @ ..] => {
                    self.instances += 1;
                    let instance = described(Boundary::new(cell, format!("u{}", self.instances)), own)?;
                    self.instance(&mut scope, instance, pins, line, depth)?;
                }
                [detail, ..] if DETAILS.contains(&detail) => self.wiring.notes.add(UNUSED, detail),
                _ => return Err(fault!(line, "`{}` is not a BLIF statement that can be read", words.join(" "))),
            }
        }
        Ok(())
    }

    fn latch(
        &mut self,
        scope: &mut Scope<'a>,
        [data, output]: [&'a str; 2],
        options: &[&'a str],
        line: usize,
    ) -> Result<(), Fault> {
        let (kind, control, initial) = match *options {
            [] => ("re", "NIL", "3"),
            [initial] => ("re", "NIL", initial),
            [kind, control] => (kind, control, "3"),
            [kind, control, initial] => (kind, control, initial),
            _ => {
                return Err(fault!(
                    line,
                    "`.latch` takes an input, an output, a type, a control and an initial value at most"
                ));
            }
        };
        let register = match kind {
            "re" => Register::Rising,
            "fe" => Register::Falling,
            "ah" => Register::High,
            "al" => Register::Low,
            _ => return Err(fault!(line, "the latch type `{kind}` is none of re, fe, ah and al")),
        };
        let initial = match initial {
            "0" | "1" => Some(initial == "1"),
            "2" | "3" => None,
            _ => return Err(fault!(line, "a latch's initial value is 0, 1, 2 or 3, not `{initial}`")),
        };
        let clock = match (control, self.clock) {
            ("NIL", Some(clock)) => clock,
            ("NIL", None) => *self.clock.insert(add_clock(self.wiring, line)?),
            _ => scope.net(self.wiring, control, line)?,
        };
        let nets = [clock, scope.net(self.wiring, data, line)?, scope.net(self.wiring, output, line)?];
        register.add(self.wiring, &format!("{}{output}", scope.prefix), nets, initial, line);
        Ok(())
    }

    fn instance(
        &mut self,
        scope: &mut Scope<'a>,
        instance: Boundary<NetId>,
        pins: &[&'a str],
        line: usize,
        depth: usize,
    ) -> Result<(), Fault> {
        let mut actuals = Vec::new();
        for pin in pins {
            let (formal, actual) =
                pin.split_once('=').ok_or_else(|| fault!(line, "expected pin=net, found `{pin}`"))?;
            actuals.push((formal, scope.net(self.wiring, actual, line)?));
        }
        let (cell, name) = (instance.cell.as_str(), format!("{}{}", scope.prefix, instance.name));
        self.wiring.spend(pins.len() + name.len() / 64, line)?;
        let no_pin = |formal: &str| fault!(line, "{cell} has no pin `{formal}`");
        let listed =
            self.catalog.0.get(cell).filter(|it| it.origin == Origin::Library || !self.models.contains_key(cell));
        let declared;
        let master = match (listed, self.models.get(cell), cell, &actuals[..]) {
            (Some(master), ..) => master,
            (None, Some(model), ..) if model.is_black_box => {
                let pins = black_box_pins(model)?;
                self.wiring.define(black_box(model.name, &pins));
                declared = Master { pins, is_logic: false, origin: Origin::Circuit, is_ordered: false };
                &declared
            }
            (None, Some(&model), ..) => {
                if depth == limits::NESTING {
                    return Err(fault!(
                        line,
                        "model `{cell}` contains itself, or nests deeper than {}",
                        limits::NESTING
                    ));
                }
                if let Some((formal, _)) =
                    actuals.iter().find(|(formal, _)| !model.ports.iter().any(|port| port.0 == *formal))
                {
                    return Err(no_pin(formal));
                }
                let mut nets = HashMap::default();
                if let Some((formal, _)) = actuals.iter().find(|&&(formal, net)| nets.insert(formal, net).is_some()) {
                    return Err(fault!(line, "pin `{formal}` of `{name}` is connected twice"));
                }
                self.wiring.drop_attributes(&instance.attributes);
                if instance.parameters.is_some() {
                    self.wiring.notes.add(UNUSED, ".param");
                }
                return self.expand(model, Scope { prefix: format!("{name}."), nets }, depth + 1);
            }
            // ABC's stand-ins where a library has no tie cells.
            (None, None, "_const0_" | "_const1_", [(_, net)]) => {
                return self.wiring.drive(*net, Drive::Constant(cell == "_const1_"), line);
            }
            _ => {
                declared = Master::of_yosys(cell, line)?;
                &declared
            }
        };
        let connect = |&(formal, net): &(&str, NetId)| -> Result<Connection, Fault> {
            Ok((master.pins.iter().position(|pin| pin.name == formal).ok_or_else(|| no_pin(formal))?, vec![net]))
        };
        let connections = actuals.iter().map(connect).collect::<Result<_, _>>()?;
        self.wiring.instance(Boundary { name, ..instance }, master, connections, line)
    }
}

/// `instance` with the name, the attributes and the parameters that `lines` give it. Yosys writes a value as bits or as a string.
fn described(mut instance: Boundary<NetId>, lines: &[Line]) -> Result<Boundary<NetId>, Fault> {
    let (mut attributes, mut parameters) = (Attributes::default(), Vec::new());
    for (line, words) in lines {
        let name = words.get(1).ok_or_else(|| fault!(*line, "`{}` needs a name", words[0]))?;
        let value = (words.len() > 2).then(|| words[2..].join(" ")).map(|text| {
            match text.bytes().all(|bit| b"01xz".contains(&bit)) {
                true => format!("{}'b{text}", text.len()),
                false => format!(
                    "\"{}\"",
                    text.trim_matches('"').replace(|c: char| "\"\\`".contains(c) || c.is_control(), "_")
                ),
            }
        });
        match words[0] {
            ".cname" => instance.name = name.to_string(),
            ".attr" => attributes.set(Names::legal(name), value),
            _ => parameters.push(format!(".{}({})", identifier(name), value.unwrap_or_default())),
        }
    }
    Ok(Boundary { attributes, parameters: (!parameters.is_empty()).then(|| parameters.join(", ")), ..instance })
}

/// The pins of a black box. Yosys lists an `inout` among both the inputs and the outputs.
fn black_box_pins(model: &Model) -> Result<Vec<MasterPin>, Fault> {
    let (mut pins, mut places) = (Vec::<MasterPin>::new(), HashMap::default());
    for &(name, direction, line) in &model.ports {
        let place = *places.entry(Names::legal(name)).or_insert(pins.len());
        match pins.get_mut(place) {
            None => pins.push(MasterPin::scalar(name, direction)),
            Some(pin) if pin.name == name && pin.direction != direction => pin.direction = Direction::Inout,
            Some(_) => return Err(fault!(line, "`{}` has two ports that are written as `{name}` is", model.name)),
        }
    }
    Ok(pins)
}

/// The Verilog declaration of a black box.
fn black_box(name: &str, pins: &[MasterPin]) -> String {
    let port = |pin: &MasterPin| format!("{} {}", pin.direction.keyword(), identifier(&Names::legal(&pin.name)));
    let ports: Vec<String> = pins.iter().map(port).collect();
    format!("(* blackbox *)\nmodule {} ({});\nendmodule", identifier(&Names::legal(name)), ports.join(", "))
}

/// The function of a `.names` table.
fn cover(inputs: &[NetId], rows: &[Line]) -> Result<Drive, Fault> {
    let mut cubes = Vec::new();
    let mut polarity = None;
    for (line, words) in rows {
        let (cube, value) = match words[..] {
            [value] => ("", value),
            [cube, value] => (cube, value),
            _ => ("", ""),
        };
        if cube.len() != inputs.len()
            || !cube.bytes().all(|symbol| b"01-".contains(&symbol))
            || !["0", "1"].contains(&value)
        {
            return Err(fault!(
                *line,
                "expected {} of 0, 1 and -, then 0 or 1; found `{}`",
                inputs.len(),
                words.join(" ")
            ));
        }
        if *polarity.get_or_insert(value) != value {
            return Err(fault!(*line, "the rows of one table must all end in 1 or all in 0"));
        }
        cubes.push(cube.bytes().zip(inputs).filter(|&(symbol, _)| symbol != b'-').collect::<Vec<_>>());
    }
    Ok(match (&cubes[..], polarity == Some("1")) {
        ([], _) => Drive::Constant(false),
        ([cube], value) if cube.is_empty() => Drive::Constant(value),
        ([cube], true) if cube.len() == 1 && cube[0].0 == b'1' => Drive::Alias(*cube[0].1),
        (_, value) => {
            let mut program = Vec::new();
            Op::join(Op::Or, &cubes, &mut program, &|cube, program| {
                Op::join(Op::And, cube, program, &|&(symbol, &net), program| {
                    program.push(Op::Operand(net));
                    program.extend((symbol == b'0').then_some(Op::Not));
                });
            });
            program.extend((!value).then_some(Op::Not));
            Drive::Logic(program)
        }
    })
}
