//! Flattening Verilog modules into one design.

use std::borrow::Cow;

use super::evaluate::{Scope, Signal};
use super::expression::Expr;
use super::parser::{Instance, Module, Statement, parse};
use crate::design::{Boundary, Connection, Direction, Drive, Master, MasterPin, NetId, Op, Port, Wiring};
use crate::formats::error::{Fault, fault};
use crate::formats::limits;
use crate::{Catalog, Design, HashMap, Library};

/// Pins that a netlist may connect although the library does not list them.
const SUPPLY_PINS: [&str; 14] =
    ["VDD", "VSS", "VCC", "GND", "VPWR", "VGND", "VPB", "VNB", "VNW", "VPW", "VBP", "VBN", "VDDX", "VSSX"];

struct Elaborator<'a> {
    modules: HashMap<&'a str, &'a Module<'a>>,
    catalog: &'a Catalog,
}

pub(crate) fn read(text: &str, library: &Library, catalog: &Catalog) -> Result<Design, Fault> {
    let parsed = parse(text)?;
    let mut modules = HashMap::default();
    for module in &parsed {
        if let Some(first) = modules.insert(module.name, module) {
            return Err(fault!(module.line, "module `{}` is also defined on line {}", module.name, first.line));
        }
    }
    let top = top(&parsed, catalog)?;
    let mut wiring = Wiring::new(library, text.len());
    let pins = master(top)?.pins;
    let signals = Elaborator { modules, catalog }.expand(top, &mut wiring, String::new(), Vec::new(), 0)?;
    for MasterPin { name, direction, range, .. } in pins {
        let (bits, line) = (signals[name.as_str()].bits.clone(), top.declarations[top.places[name.as_str()]].line);
        wiring.port(Port { name, direction, range, bits }, line);
    }
    wiring.finish(top.name)
}

/// The module marked `(* top *)`, or else the one that no other instantiates.
fn top<'a>(modules: &'a [Module<'a>], catalog: &Catalog) -> Result<&'a Module<'a>, Fault> {
    if let Some(only) = modules.iter().find(|module| module.is_top || modules.len() == 1) {
        return Ok(only);
    }
    let mut used: HashMap<&str, ()> = HashMap::default();
    for (_, statement) in modules.iter().flat_map(|module| &module.statements) {
        if let Statement::Instance(instance) = statement {
            used.insert(instance.cell, ());
        }
    }
    let is_root = |module: &&Module| {
        !module.is_black_box && !used.contains_key(module.name) && !catalog.0.contains_key(module.name)
    };
    let roots: Vec<&Module> = modules.iter().filter(is_root).collect();
    // A module that could not be read may hide the instances that tell which is the top.
    match (roots.iter().find(|module| module.fault.is_some()), &roots[..]) {
        (Some(root), _) | (None, [root]) => Ok(root),
        (None, []) => Err(fault!(1, "there is no top module")),
        (None, [first, second, ..]) => Err(fault!(
            second.line,
            "both `{}` and `{}` could be the top module; mark one with (* top *)",
            first.name,
            second.name
        )),
    }
}

/// The fault in a module's text, if it has one.
fn readable(module: &Module) -> Result<(), Fault> {
    module.fault.as_ref().map_or(Ok(()), |fault| Err(fault!(fault.line, "{}", fault.cause)))
}

/// A module's ports.
fn master(module: &Module) -> Result<Master, Fault> {
    let mut listed = vec![false; module.declarations.len()];
    let mut pins = Vec::new();
    for &name in &module.ports {
        let declared = module.places.get(name).and_then(|&place| Some((place, module.declarations[place].direction?)));
        let Some((place, direction)) = declared.filter(|&(place, _)| !std::mem::replace(&mut listed[place], true))
        else {
            readable(module)?;
            return Err(fault!(module.line, "port `{name}` of `{}` has no direction, or is listed twice", module.name));
        };
        pins.push(MasterPin { range: module.declarations[place].range, ..MasterPin::scalar(name, direction) });
    }
    match module
        .declarations
        .iter()
        .zip(listed)
        .find(|(declaration, listed)| declaration.direction.is_some() && !listed)
    {
        Some((stray, _)) => Err(fault!(stray.line, "`{}` is not in the port list of `{}`", stray.name, module.name)),
        None => Ok(Master { pins, is_logic: false }),
    }
}

impl<'a> Elaborator<'a> {
    /// Adds one instance of `module`, whose ports are the nets in `bound`, and returns its signals.
    fn expand(
        &self,
        module: &'a Module<'a>,
        wiring: &mut Wiring,
        prefix: String,
        bound: Vec<Connection>,
        depth: usize,
    ) -> Result<HashMap<&'a str, Signal>, Fault> {
        readable(module)?;
        let mut bound: HashMap<&str, Vec<NetId>> =
            bound.into_iter().map(|(pin, bits)| (module.ports[pin], bits)).collect();
        let mut signals = HashMap::default();
        for declaration in &module.declarations {
            let (name, line, range) = (declaration.name, declaration.line, declaration.range);
            let bits = match (bound.remove(name), range) {
                (Some(bits), _) => bits,
                (None, None) => vec![wiring.net(format!("{prefix}{name}"), line)?],
                (None, Some(range)) => (0..range.width())
                    .map(|offset| wiring.net(format!("{prefix}{name}[{}]", range.index(offset)), line))
                    .collect::<Result<_, _>>()?,
            };
            signals.insert(name, Signal { bits, range, signed: declaration.signed });
        }
        let mut scope = Scope { wiring, prefix, signals, line: 0 };
        for (line, statement) in &module.statements {
            scope.line = *line;
            scope.wiring.spend(1, *line)?;
            match statement {
                Statement::Assign(target, value) => {
                    let targets = scope.target(target)?;
                    for (&target, value) in targets.iter().zip(scope.value(value, targets.len())?) {
                        scope.wiring.drive(target, Drive::Alias(value), *line)?;
                    }
                }
                Statement::Instance(instance) => self.instance(&mut scope, instance, depth)?,
            }
        }
        Ok(scope.signals)
    }

    fn instance(&self, scope: &mut Scope<'a, '_, '_>, instance: &Instance<'a>, depth: usize) -> Result<(), Fault> {
        let (cell, line) = (instance.cell, scope.line);
        if !instance.escaped && primitive(scope, instance)? {
            return Ok(());
        }
        let name = format!("{}{}", scope.prefix, instance.name.unwrap_or("unnamed"));
        scope.wiring.spend(name.len() / 64, line)?;
        let (declared, mut inner) = (self.modules.get(cell).copied(), None);
        let own;
        let master = match (self.catalog.0.get(cell), declared) {
            (Some(master), _) => master,
            (None, Some(module)) => {
                scope.wiring.spend(module.declarations.len() / 4, line)?;
                if module.is_black_box {
                    scope.wiring.define(module.text.to_owned());
                } else {
                    inner = Some(module);
                }
                own = master(module)?;
                &own
            }
            // ABC's stand-ins where a library has no tie cells.
            (None, None) => match (cell, &instance.connections[..]) {
                ("_const0_" | "_const1_", [(_, Some(output))]) => {
                    return scope
                        .target(output)?
                        .into_iter()
                        .try_for_each(|net| scope.wiring.drive(net, Drive::Constant(cell == "_const1_"), line));
                }
                _ => match Master::of_yosys(cell, line) {
                    Ok(master) => {
                        own = master;
                        &own
                    }
                    Err(unknown) => self.catalog.renamed(cell).ok_or(unknown)?,
                },
            },
        };
        let master = &*if inner.is_none() { with_supplies(master, instance) } else { Cow::Borrowed(master) };
        let mut connections = Vec::new();
        for (position, (pin_name, expr)) in instance.connections.iter().enumerate() {
            let Some(expr) = expr else { continue };
            let by_name = |master: &Master, name: &str| master.pins.iter().position(|pin| pin.name == name);
            // If the file also declares a library cell, that declaration fixes the order of its pins.
            let pin_name = pin_name.or_else(|| declared?.ports.get(position).copied());
            let pin = match pin_name
                .map_or(Some(position), |name| by_name(master, name))
                .filter(|&pin| pin < master.pins.len())
            {
                Some(pin) => pin,
                None => {
                    return Err(fault!(
                        line,
                        "{cell} has no pin `{}`",
                        pin_name.map_or(format!("number {}", position + 1), String::from)
                    ));
                }
            };
            let MasterPin { name: pin_name, direction, range, .. } = &master.pins[pin];
            let width = range.map_or(1, |range| range.width());
            let fits = scope.width(expr) == width || matches!(expr, Expr::Number { sized: false, .. });
            if !fits {
                return Err(fault!(
                    line,
                    "pin `{pin_name}` of `{name}` has {width} bits but is given {}",
                    scope.width(expr)
                ));
            }
            connections.push((
                pin,
                if *direction == Direction::Output { scope.target(expr)? } else { scope.value(expr, width)? },
            ));
        }
        match inner {
            Some(_) if depth == limits::NESTING => {
                Err(fault!(line, "module `{cell}` contains itself, or nests deeper than {}", limits::NESTING))
            }
            Some(module) => self.expand(module, scope.wiring, format!("{name}."), connections, depth + 1).map(drop),
            None => {
                let parameters = instance.parameters.map(str::to_owned);
                scope.wiring.instance(
                    Boundary { cell: cell.into(), name, parameters, pins: Vec::new() },
                    master,
                    connections,
                    line,
                )
            }
        }
    }
}

/// `master` with the supply pins that `instance` connects, whether or not the library lists them.
fn with_supplies<'m>(master: &'m Master, instance: &Instance) -> Cow<'m, Master> {
    let mut master = Cow::Borrowed(master);
    for name in instance.connections.iter().filter_map(|(pin, _)| *pin) {
        let is_supply = SUPPLY_PINS.iter().any(|supply| supply.eq_ignore_ascii_case(name));
        if is_supply && !master.pins.iter().any(|pin| pin.name == name) {
            master.to_mut().pins.push(MasterPin::scalar(name, Direction::Inout));
        }
    }
    master
}

/// Adds the instance if it is a gate primitive, and says whether it is.
fn primitive<'a>(scope: &mut Scope<'a, '_, '_>, instance: &Instance<'a>) -> Result<bool, Fault> {
    let (cell, line) = (instance.cell, scope.line);
    let op = match cell {
        "and" | "nand" | "buf" | "not" => Op::And,
        "or" | "nor" => Op::Or,
        "xor" | "xnor" => Op::Xor,
        _ => return Ok(false),
    };
    let terminals = instance
        .connections
        .iter()
        .map(|(pin, expr)| expr.as_ref().filter(|_| pin.is_none()))
        .collect::<Option<Vec<_>>>();
    let terminals = terminals.filter(|terminals| terminals.len() >= 2);
    // ABC writes library cells named like primitives, with named pins.
    let Some(terminals) = terminals else {
        return if instance.connections.iter().any(|(pin, _)| pin.is_some()) {
            Ok(false)
        } else {
            Err(fault!(line, "`{cell}` needs an output and an input"))
        };
    };
    let (outputs, inputs) = terminals.split_at(if ["buf", "not"].contains(&cell) { terminals.len() - 1 } else { 1 });
    let inputs = inputs.iter().map(|input| scope.value(input, 1)).collect::<Result<Vec<_>, _>>()?.concat();
    let value = scope.gate(op, &inputs, cell.starts_with('n') || cell == "xnor")?;
    for output in outputs {
        let [net] = scope.target(output)?[..] else {
            return Err(fault!(line, "the output of `{cell}` must be one bit"));
        };
        scope.wiring.drive(net, Drive::Alias(value), line)?;
    }
    Ok(true)
}
