//! AIGER 1.9, binary and ASCII. Bad-state, constraint, justice and fairness literals become outputs.

use super::error::{Fault, fault};
use super::source::utf8_or_latin1;
use crate::design::{Direction, Drive, NetId, Op, Port, Register, Wiring, add_clock};
use crate::{Aig, HashMap};

/// Netlists made from AIGER files are mostly checked with ABC, whose Verilog reader aborts on a wider bus.
const WIDEST_BUS: usize = 128;

struct Reader<'a, 'l> {
    rest: &'a [u8],
    line: usize,
    most_variable: usize,
    wiring: &'a mut Wiring<'l>,
    /// By literal.
    nets: HashMap<usize, NetId>,
}

/// An input, latch or output: its kind and position, as the symbol table names it.
type Key = (u8, usize);

pub(super) fn read(bytes: &[u8], module: &str, wiring: &mut Wiring) -> Result<(), Fault> {
    (wiring.module, wiring.details.widest_bus) = (module.into(), Some(WIDEST_BUS));
    let nets = Wiring::CONSTANTS.into_iter().enumerate().collect();
    let mut reader = Reader { rest: bytes, line: 0, most_variable: 0, wiring, nets };
    let binary = bytes.starts_with(b"aig");
    reader.rest = bytes
        .strip_prefix(b"aag")
        .or(bytes.strip_prefix(b"aig"))
        .ok_or_else(|| fault!(1, "an AIGER file starts with `aig` or `aag`"))?;
    let mut header = reader.numbers("the header", 5, 9)?;
    header.resize(9, 0);
    let [variables, inputs, latches, outputs, ands, bad, constraints, justice, fairness] = header[..] else {
        unreachable!("resized")
    };
    reader.wiring.spend(header[1..].iter().fold(0, |sum, &count| count.saturating_add(sum)), 1)?;
    let defined = inputs + latches + ands;
    if defined > variables || binary && defined != variables {
        return Err(fault!(1, "the header has M = {variables}, but I + L + A = {defined}"));
    }
    reader.most_variable = variables;

    let mut ports: Vec<(Key, NetId, usize)> = Vec::new();
    for index in 0..inputs {
        let literal = if binary { 2 * (index + 1) } else { reader.numbers("an input", 1, 1)?[0] };
        ports.push(((b'i', index), reader.defined(literal)?, reader.line));
    }
    let mut registers = Vec::new();
    for index in 0..latches {
        let mut numbers = reader.numbers("a latch", 2 - usize::from(binary), 3 - usize::from(binary))?;
        numbers.splice(..0, binary.then_some(2 * (inputs + index + 1)));
        let initial = match numbers.get(2).copied().unwrap_or(0) {
            value @ (0 | 1) => Some(value == 1),
            own if own == numbers[0] => None,
            other => return Err(fault!(reader.line, "a latch resets to 0, 1 or itself, not to {other}")),
        };
        registers.push((reader.net(numbers[1])?, reader.defined(numbers[0])?, initial, reader.line));
    }
    for (kind, mut count) in [(b'o', outputs), (b'b', bad), (b'c', constraints), (b'j', justice), (b'f', fairness)] {
        if kind == b'j' {
            count = (0..count)
                .try_fold(0usize, |sum, _| Ok(sum.saturating_add(reader.numbers("a justice size", 1, 1)?[0])))?;
        }
        for index in 0..count {
            let literal = reader.numbers("an output", 1, 1)?[0];
            ports.push(((kind, index), reader.net(literal)?, reader.line));
        }
    }
    for index in 0..ands {
        let gate = if binary {
            reader.binary_gate(2 * (inputs + latches + index + 1))?.to_vec()
        } else {
            reader.numbers("an AND gate", 3, 3)?
        };
        let mut program = Vec::with_capacity(5);
        for &literal in &gate[1..] {
            program.push(Op::Operand(reader.net(literal & !1)?));
            program.extend((literal & 1 == 1).then_some(Op::Not));
        }
        program.push(Op::And);
        let net = reader.defined(gate[0])?;
        reader.wiring.drive(net, Drive::Logic(program), reader.line)?;
    }

    let mut symbols =
        reader.symbols(|kind| header["milo bcjf".bytes().position(|known| known == kind).unwrap_or(0)])?;
    // Ports without symbols are named as ABC names them, so that its `cec` pairs them.
    let mut name = |(kind, index): Key| {
        let digits = |count: usize| count.saturating_sub(1).max(1).ilog10() as usize + 1;
        symbols.remove(&(kind, index)).unwrap_or_else(|| match kind {
            b'i' => format!("pi{index:0width$}", width = digits(inputs)),
            b'o' => format!("po{index:0width$}", width = digits(outputs)),
            _ => format!("{}{index}", char::from(kind)),
        })
    };
    let wiring = reader.wiring;
    for (key, net, line) in ports {
        let direction = if key.0 == b'i' { Direction::Input } else { Direction::Output };
        let name = name(key);
        if !b"io".contains(&key.0) {
            wiring.notes.add("bad states, constraints, justice and fairness become outputs", &name);
        }
        wiring.port(Port { name, direction, range: None, bits: vec![net] }, line);
    }
    if latches > 0 {
        let clock = add_clock(wiring, 1)?;
        for (index, (data, output, initial, line)) in registers.into_iter().enumerate() {
            Register::Rising.add(wiring, &name((b'l', index)), [clock, data, output], initial, line);
        }
    }
    Ok(())
}

impl<'a> Reader<'a, '_> {
    fn next_line(&mut self) -> Option<&'a [u8]> {
        let line = self.rest.split(|&byte| byte == b'\n').next().filter(|_| !self.rest.is_empty())?;
        self.rest = self.rest.get(line.len() + 1..).unwrap_or_default();
        self.line += 1;
        Some(line.trim_ascii())
    }

    fn numbers(&mut self, what: &str, least: usize, most: usize) -> Result<Vec<usize>, Fault> {
        let line = self.next_line().ok_or_else(|| fault!(self.line + 1, "the file ends where {what} should be"))?;
        let text = String::from_utf8_lossy(line);
        (text.split_whitespace().map(str::parse).collect::<Result<Vec<usize>, _>>().ok())
            .filter(|numbers| (least..=most).contains(&numbers.len()))
            .ok_or_else(|| fault!(self.line, "expected {what}, found `{text}`"))
    }

    fn binary_gate(&mut self, output: usize) -> Result<[usize; 3], Fault> {
        let mut gate = [output; 3];
        for pin in 1..3 {
            let broken = |cause: &str| fault!(self.line + 1, "binary AND gate {output}: {cause}");
            let length =
                self.rest.iter().position(|byte| byte & 0x80 == 0).ok_or_else(|| broken("the file ends inside it"))?
                    + 1;
            let delta = (length <= 5)
                .then(|| self.rest[..length].iter().rev().fold(0, |delta, byte| delta << 7 | u64::from(byte & 0x7f)));
            let fanin = delta
                .and_then(|delta| (gate[pin - 1] as u64).checked_sub(delta))
                .filter(|&fanin| fanin < output as u64);
            gate[pin] = fanin.ok_or_else(|| broken("a fanin is out of range"))? as usize;
            self.rest = &self.rest[length..];
        }
        Ok(gate)
    }

    fn net(&mut self, literal: usize) -> Result<NetId, Fault> {
        if literal / 2 > self.most_variable {
            return Err(fault!(self.line, "literal {literal} exceeds the header's M = {}", self.most_variable));
        }
        if let Some(&net) = self.nets.get(&literal) {
            return Ok(net);
        }
        let net = self.wiring.net(format!("n{literal}"), self.line)?;
        self.nets.insert(literal, net);
        if literal & 1 == 1 {
            let plain = self.net(literal - 1)?;
            self.wiring.drive(net, Drive::Logic(vec![Op::Operand(plain), Op::Not]), self.line)?;
        }
        Ok(net)
    }

    /// The net of a literal that is being defined.
    fn defined(&mut self, literal: usize) -> Result<NetId, Fault> {
        if literal < 2 || literal & 1 == 1 {
            return Err(fault!(self.line, "literal {literal} cannot be defined: it is negated or constant"));
        }
        self.net(literal)
    }

    /// The symbol table. Of two symbols for one position, the first holds.
    fn symbols(&mut self, count: impl Fn(u8) -> usize) -> Result<HashMap<Key, String>, Fault> {
        let mut symbols = HashMap::default();
        while let Some(line) = self.next_line() {
            match line {
                [] => continue,
                // ABC puts binary extensions straight after the `c`.
                [b'c', rest @ ..] if !rest.first().is_some_and(u8::is_ascii_digit) => break,
                _ => {}
            }
            let text = utf8_or_latin1(line);
            let symbol = text.split_once([' ', '\t']).filter(|_| b"ilobcjf".contains(&line[0]));
            let symbol = symbol
                .and_then(|(key, name)| Some((key[1..].parse().ok().filter(|&index| index < count(line[0]))?, name)));
            let (index, name) = symbol
                .ok_or_else(|| fault!(self.line, "expected a symbol for an input, latch or output, found `{text}`"))?;
            symbols.entry((line[0], index)).or_insert_with(|| name.trim().to_owned());
        }
        Ok(symbols)
    }
}

/// `aig` as a binary AIGER file without symbols.
pub fn write_aiger(aig: &Aig) -> Vec<u8> {
    let mut text = format!("aig {} {} 0 {} {}\n", aig.nodes() - 1, aig.inputs(), aig.outputs().len(), aig.ands().len());
    text.extend(aig.outputs().iter().map(|lit| format!("{}\n", lit.index())));
    let mut bytes = text.into_bytes();
    for node in aig.ands() {
        let [low, high] = aig.fanins(node).map(|lit| lit.index());
        for mut delta in [2 * node - high, high - low] {
            while delta >= 0x80 {
                bytes.push(delta as u8 | 0x80);
                delta >>= 7;
            }
            bytes.push(delta as u8);
        }
    }
    bytes
}
