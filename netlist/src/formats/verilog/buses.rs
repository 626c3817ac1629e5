//! Putting together the buses that a format without any has split into ports such as `B[0]`.

use crate::HashMap;
use crate::design::{Port, Range, Terminal};

fn split(name: &str) -> Option<(&str, i64)> {
    let (stem, digits) = name.strip_suffix(']')?.rsplit_once('[')?;
    let index: i32 = digits.parse().ok()?;
    (!stem.is_empty() && index.to_string() == digits).then_some((stem, index.into()))
}

/// `ports` with each run of up to `widest` consecutive indices as one bus, if the run is all that has its name. The first bit is the
/// rightmost, as ABC and Yosys list them. `is_taken` tells the other names in the module.
pub(super) fn joined(ports: &[Port<Terminal>], widest: usize, is_taken: impl Fn(&str) -> bool) -> Vec<Port<Terminal>> {
    let mut counts: HashMap<&str, usize> = HashMap::default();
    ports.iter().filter_map(|port| split(&port.name)).for_each(|(stem, _)| *counts.entry(stem).or_default() += 1);
    let stem = |port: &'_ Port<Terminal>| split(&port.name).map(|(stem, _)| stem.to_owned());
    let bus = |run: &[Port<Terminal>]| {
        let ((stem, right), (_, left)) = split(&run[0].name).zip(split(&run[run.len() - 1].name))?;
        let (range, count) = (Range(left, right), run.len());
        let is_in_place =
            |(offset, port): (usize, &Port<Terminal>)| split(&port.name) == Some((stem, range.index(offset)));
        ((2..=widest).contains(&count)
            && counts[stem] == count
            && !is_taken(stem)
            && run.iter().rev().enumerate().all(is_in_place))
        .then(|| Port {
            name: stem.into(),
            direction: run[0].direction,
            range: Some(range),
            bits: run.iter().rev().map(|port| port.bits[0]).collect(),
        })
    };
    let runs = ports.chunk_by(|a, b| a.direction == b.direction && stem(a) == stem(b));
    runs.flat_map(|run| bus(run).map_or_else(|| run.to_vec(), |bus| vec![bus])).collect()
}
