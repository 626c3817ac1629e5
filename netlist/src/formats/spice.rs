//! The transistor netlists of cells, in SPICE or CDL.

use super::error::{Fault, fault};
use super::{FormatError, Source, limits};
use crate::{HashMap, Polarity, Subcircuit, Transistor, Wire};

/// The subcircuits of a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Subcircuits {
    /// Those made of transistors, flattened. Capacitors and diodes are left out.
    pub usable: Vec<Subcircuit>,
    /// The others, each with the reason.
    pub skipped: Vec<(String, String)>,
}

/// A logical line: its words, and its `name=value` pairs with the names in lower case.
struct Card {
    line: usize,
    words: Vec<String>,
    parameters: Vec<(String, String)>,
}

#[derive(Default)]
struct Deck {
    /// The header and the elements of each subcircuit.
    definitions: Vec<(Card, Vec<Card>)>,
    /// By name in lower case, as are the next.
    places: HashMap<String, usize>,
    models: HashMap<String, Polarity>,
    parameters: HashMap<String, f64>,
    globals: Vec<String>,
    scale: Option<f64>,
}

/// Why a subcircuit gives no transistors.
enum Failure {
    Broken(Fault),
    Unsupported(String),
}

/// Reads the subcircuits of a SPICE or CDL file.
pub fn read_spice(source: &Source) -> Result<Subcircuits, FormatError> {
    let deck = Deck::parse(&source.text()).map_err(|fault| fault.within(source.name()))?;
    let mut result = Subcircuits::default();
    let mut total = limits::nodes(source.bytes().len());
    for (place, (header, _)) in deck.definitions.iter().enumerate() {
        let mut flat = Flat { deck: &deck, subcircuit: Subcircuit::default(), wires: HashMap::default(), devices: 0 };
        flat.subcircuit.name.clone_from(&header.words[1]);
        let ports: Vec<Wire> = header.words[2..].iter().map(|port| flat.wire(port)).collect();
        let outcome = flat.expand(place, "", &ports, &[], 1.0, 0);
        let exhausted = || fault!(header.line, "the subcircuits flatten to too many transistors").within(source.name());
        total = total.checked_sub(flat.devices).ok_or_else(exhausted)?;
        match outcome {
            Ok(()) => result.usable.push(Subcircuit { ports, ..flat.subcircuit }),
            Err(Failure::Unsupported(reason)) => result.skipped.push((flat.subcircuit.name, reason)),
            Err(Failure::Broken(fault)) => return Err(fault.within(source.name())),
        }
    }
    Ok(result)
}

fn cards(text: &str) -> Vec<Card> {
    let mut lines: Vec<(usize, String)> = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let line = line.trim_start();
        let end = [" $", "\t$", ";"].iter().filter_map(|mark| line.find(mark)).min().unwrap_or(line.len());
        match (line[..end].strip_prefix('+'), lines.last_mut()) {
            _ if line.is_empty() || line.starts_with(['*', '$']) => {}
            (Some(more), Some((_, last))) => last.extend([" ", more]),
            _ => lines.push((number, line[..end].into())),
        }
    }
    let card = |(line, text): (usize, String)| {
        let spaced = text.replace('=', " = ");
        let words: Vec<&str> =
            spaced.split_whitespace().filter(|word| *word != "/" && !word.eq_ignore_ascii_case("params:")).collect();
        let first =
            words.iter().position(|word| *word == "=").map_or(words.len(), |equals| equals.saturating_sub(1).max(1));
        let parameters = words
            .windows(3)
            .filter(|three| three[1] == "=")
            .map(|three| (three[0].to_lowercase(), three[2].to_owned()));
        Card {
            line,
            words: words[..first].iter().map(|word| word.to_string()).collect(),
            parameters: parameters.collect(),
        }
    };
    lines.into_iter().map(card).filter(|card| !card.words.is_empty()).collect()
}

/// A number with a scale suffix and perhaps a unit, or the name of a parameter.
fn value(text: &str, parameters: &HashMap<String, f64>) -> Option<f64> {
    let text = text.trim_matches(['{', '}', '\'']).to_lowercase();
    let (digits, suffix) = text.split_at(text.trim_end_matches(|c: char| c.is_ascii_alphabetic()).len());
    let scales = [
        ("meg", 1e6),
        ("mil", 25.4e-6),
        ("a", 1e-18),
        ("f", 1e-15),
        ("p", 1e-12),
        ("n", 1e-9),
        ("u", 1e-6),
        ("m", 1e-3),
        ("k", 1e3),
        ("g", 1e9),
    ];
    let scale = scales.iter().find(|(prefix, _)| suffix.starts_with(prefix)).map_or(1.0, |(_, scale)| *scale);
    parameters
        .get(&text)
        .copied()
        .or(digits.parse::<f64>().ok().map(|number| number * scale))
        .filter(|value| value.is_finite())
}

impl Card {
    fn get(&self, name: &str) -> Option<&str> {
        self.parameters.iter().rfind(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// Adds the parameters that have a plain value to `known`.
    fn evaluate(&self, known: &mut HashMap<String, f64>) {
        for (name, text) in &self.parameters {
            known.extend(value(text, known).map(|value| (name.clone(), value)));
        }
    }
}

impl Deck {
    fn parse(text: &str) -> Result<Self, Fault> {
        let (mut deck, mut open) = (Self::default(), Vec::<usize>::new());
        for card in cards(text) {
            match (card.words[0].to_lowercase().as_str(), open.last()) {
                (".subckt", _) => {
                    let name = card.words.get(1).ok_or_else(|| fault!(card.line, "`.subckt` needs a name"))?;
                    if deck.places.insert(name.to_lowercase(), deck.definitions.len()).is_some() {
                        return Err(fault!(card.line, "subcircuit {name} is defined twice"));
                    }
                    open.push(deck.definitions.len());
                    deck.definitions.push((card, Vec::new()));
                }
                (".ends", _) => drop(open.pop().ok_or_else(|| fault!(card.line, "this `.ends` closes no subcircuit"))?),
                (".model", _) if card.words.len() > 2 => {
                    deck.models.extend(
                        polarity_by_name(&card.words[2]).map(|polarity| (card.words[1].to_lowercase(), polarity)),
                    );
                }
                (".global", _) => deck.globals.extend(card.words[1..].iter().map(|name| name.to_lowercase())),
                (".option" | ".options", _) => {
                    deck.scale = card.get("scale").and_then(|text| value(text, &deck.parameters)).or(deck.scale)
                }
                (".param", None) => card.evaluate(&mut deck.parameters),
                (_, Some(&inner)) => deck.definitions[inner].1.push(card),
                (_, None) => {}
            }
        }
        match open.pop() {
            Some(inner) => Err(fault!(
                deck.definitions[inner].0.line,
                "subcircuit {} has no `.ends`",
                deck.definitions[inner].0.words[1]
            )),
            None if deck.definitions.is_empty() => Err(fault!(1, "there is no `.subckt`")),
            None => Ok(deck),
        }
    }
}

/// The polarity that a model's name shows, as in `nmos_lvt`, `sky130_fd_pr__pfet_01v8` or `nch`.
fn polarity_by_name(model: &str) -> Option<Polarity> {
    let model = model.to_lowercase();
    let shows = |letter: char| {
        ["mos", "fet", "ch"].iter().any(|kind| {
            model.split('_').any(|part| part.starts_with(&format!("{letter}{kind}")))
                || *kind != "ch" && model.contains(&format!("{letter}{kind}"))
        })
    };
    [('p', Polarity::P), ('n', Polarity::N)]
        .into_iter()
        .find(|&(letter, _)| shows(letter))
        .map(|(_, polarity)| polarity)
}

/// A subcircuit being flattened.
struct Flat<'a> {
    deck: &'a Deck,
    subcircuit: Subcircuit,
    wires: HashMap<String, Wire>,
    devices: usize,
}

impl Flat<'_> {
    fn wire(&mut self, name: &str) -> Wire {
        *self.wires.entry(name.to_lowercase()).or_insert_with(|| {
            self.subcircuit.wires.push(name.into());
            Wire(self.subcircuit.wires.len() as u32 - 1)
        })
    }

    fn expand(
        &mut self,
        place: usize,
        prefix: &str,
        ports: &[Wire],
        given: &[(String, f64)],
        copies: f64,
        depth: usize,
    ) -> Result<(), Failure> {
        let (deck, (header, body)) = (self.deck, &self.deck.definitions[place]);
        let mut parameters = deck.parameters.clone();
        header.evaluate(&mut parameters);
        parameters.extend(given.iter().cloned());
        let bound: HashMap<String, Wire> =
            header.words[2..].iter().map(|port| port.to_lowercase()).zip(ports.iter().copied()).collect();
        for card in body {
            let (name, broken) = (&card.words[0], |cause: String| Failure::Broken(Fault { line: card.line, cause }));
            self.devices += 1;
            if self.devices > limits::CELL_DEVICES {
                return Err(Failure::Unsupported(format!("it has more than {} devices", limits::CELL_DEVICES)));
            }
            let mut wires = |names: &[String]| -> Vec<Wire> {
                let mut wire = |name: &String| match bound.get(&name.to_lowercase()) {
                    Some(&wire) => wire,
                    None if name == "0" || name.ends_with('!') || deck.globals.contains(&name.to_lowercase()) => {
                        self.wire(name)
                    }
                    None => self.wire(&format!("{prefix}{name}")),
                };
                names.iter().map(&mut wire).collect()
            };
            let (nodes, model) = match (name.as_bytes()[0].to_ascii_lowercase(), &card.words[1..]) {
                (b'.', _) => {
                    card.evaluate(&mut parameters);
                    continue;
                }
                (b'c' | b'd', _) => continue,
                (b'm', rest) if rest.len() < 5 => {
                    return Err(broken(format!("transistor {name} needs four nodes and a model")));
                }
                (b'm', rest) => (wires(&rest[..4]), &rest[4]),
                (b'x', [nodes @ .., model]) => (wires(nodes), model),
                _ => return Err(Failure::Unsupported(format!("{name} on line {} is not a transistor", card.line))),
            };
            let number = |key: &str| {
                let parsed =
                    card.get(key).map(|text| value(text, &parameters).filter(|&value| value >= 0.0).ok_or(text));
                parsed.transpose().map_err(|text| match text.contains(['{', '\'']) {
                    true => Failure::Unsupported(format!("`{key}` of {name} on line {} is a formula", card.line)),
                    false => broken(format!("`{text}` is not a value for `{key}` of {name}")),
                })
            };
            let copies = copies * number("m")?.unwrap_or(1.0);
            let (is_device, defined) = (name.starts_with(['m', 'M']), deck.places.get(&model.to_lowercase()));
            let polarity = deck.models.get(&model.to_lowercase()).copied().or(polarity_by_name(model));
            let by_letter = || {
                polarity_by_name(&format!("{}mos", model.get(..1)?))
                    .filter(|_| is_device || defined.is_none() && card.get("l").is_some())
            };
            match (polarity.or_else(by_letter), &nodes[..], defined) {
                (Some(polarity), &[drain, gate, source, bulk], _)
                    if is_device || defined.is_none() || card.get("l").is_some() =>
                {
                    let nm = |metres: f64| {
                        // Without a stated scale, a size of millimetres or more is meant in micrometres.
                        let scale = deck.scale.unwrap_or(if metres >= 1e-3 { 1e-6 } else { 1.0 });
                        metres * scale * 1e9
                    };
                    // `w` is the total over `nf` or `ng` fingers, but `nfin` is per finger.
                    let fingers = number("nf")?.or(number("ng")?).unwrap_or(1.0);
                    let fins = number("nfin")?.map(|fins| (fins * fingers * copies).round() as u32);
                    let width_nm = (nm(number("w")?.unwrap_or(0.0)) * copies).round() as u32;
                    let length_nm = nm(number("l")?.unwrap_or(0.0)).round() as u32;
                    self.subcircuit.transistors.push(Transistor {
                        polarity,
                        model: model.clone(),
                        drain,
                        gate,
                        source,
                        bulk,
                        width_nm,
                        length_nm,
                        fins,
                    });
                }
                (_, _, Some(&inner)) if !is_device => {
                    if depth == limits::NESTING || deck.definitions[inner].0.words.len() - 2 != nodes.len() {
                        return Err(broken(format!(
                            "{name} does not have the ports of {model}, or {model} contains itself"
                        )));
                    }
                    let given: Vec<_> = card
                        .parameters
                        .iter()
                        .filter_map(|(key, text)| Some((key.clone(), value(text, &parameters)?)))
                        .collect();
                    self.expand(inner, &format!("{prefix}{name}/"), &nodes, &given, copies, depth + 1)?;
                }
                _ => {
                    return Err(Failure::Unsupported(format!(
                        "{model} on line {} is neither a subcircuit nor a known transistor",
                        card.line
                    )));
                }
            }
        }
        Ok(())
    }
}

/// A subcircuit as SPICE. Characters that mean something to SPICE become `_` in names.
pub fn write_spice(subcircuit: &Subcircuit) -> String {
    let word = |name: &str| name.replace(|c: char| !c.is_ascii_alphanumeric() && !"_#!.[]<>/:-".contains(c), "_");
    let mut wires: Vec<String> = Vec::new();
    for name in &subcircuit.wires {
        let mut name = word(name);
        while ["", "/", "params:"].iter().any(|mark| mark.eq_ignore_ascii_case(&name))
            || wires.iter().any(|taken| taken.eq_ignore_ascii_case(&name))
        {
            name.push('_');
        }
        wires.push(name);
    }
    let listed = |nodes: &[Wire]| nodes.iter().map(|wire| wires[wire.index()].as_str()).collect::<Vec<_>>().join(" ");
    let mut text = format!(".subckt {} {}\n", word(&subcircuit.name), listed(&subcircuit.ports));
    for (index, device) in subcircuit.transistors.iter().enumerate() {
        let nodes = listed(&[device.drain, device.gate, device.source, device.bulk]);
        let fins = device.fins.map_or(String::new(), |fins| format!(" nfin={fins}"));
        text +=
            &format!("M{index} {nodes} {} w={}n l={}n{fins}\n", word(&device.model), device.width_nm, device.length_nm);
    }
    text + &format!(".ends {}\n", word(&subcircuit.name))
}
