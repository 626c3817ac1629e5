//! The order in which placements are tried, and how much work each gets.

use celle_netlist::{Subcircuit, Wire};

use super::devices::{Devices, Role, ports};
use super::geometry::{PER_NM, Rect};
use super::grid::Grid;
use super::negotiate::{Router, Wired};
use super::rules::Level;
use super::{Layout, LayoutError, Pin, Rules, Shape, is_plain_name};
use crate::Placement;

/// One heat of a knock-out among the placements of one width. Those that came nearest to a route go on to the next.
struct Heat {
    metal2: bool,
    placements: usize,
    rounds: u32,
}

const HEATS: [Heat; 5] = [
    Heat { metal2: false, placements: 12, rounds: 12 },
    Heat { metal2: false, placements: 3, rounds: 60 },
    Heat { metal2: true, placements: 3, rounds: 40 },
    Heat { metal2: true, placements: 48, rounds: 20 },
    Heat { metal2: true, placements: 8, rounds: 150 },
];

/// The search states that one width may use up before the next is tried.
const WORK_PER_WIDTH: u64 = 40_000_000;

/// Routes `subcircuit` in the first width at which one of its placements can be routed.
///
/// `widths` gives the placements of each width in turn, narrowest first and the most promising of each first. It is
/// only advanced when all that came before have failed.
pub fn draw(
    rules: &Rules,
    subcircuit: &Subcircuit,
    widths: impl IntoIterator<Item = Vec<Placement>>,
) -> Result<Layout, LayoutError> {
    rules.validate()?;
    let ports = ports(subcircuit)?;
    let mut names = ports.iter().map(|port| &subcircuit.wires[port.0.index()]).chain([&subcircuit.name]);
    if let Some(name) = names.find(|name| !is_plain_name(name)) {
        return Err(LayoutError::Circuit(format!("{name:?} cannot be a name in a LEF file")));
    }
    if let Some(odd) =
        subcircuit.transistors.iter().find(|t| i64::from(t.length_nm) * i64::from(PER_NM) != rules.gate.length.0.into())
    {
        return Err(LayoutError::Circuit(format!("a gate is {} nm long, unlike the template's", odd.length_nm)));
    }
    let (mut tried, mut columns, mut refusal) = (0, 0, None);
    for placements in widths {
        let mut field = Vec::new();
        for placement in &placements {
            match Devices::new(rules, &ports, placement) {
                Ok(devices) => field.push((0, devices, placement.columns.len())),
                Err(error) => refusal = Some(error),
            }
        }
        let mut work = 0;
        for (seed, heat) in HEATS.iter().enumerate() {
            let runners = heat.placements.min(field.len());
            for (trouble, devices, width) in &mut field[..runners] {
                if work > WORK_PER_WIDTH {
                    break;
                }
                columns = columns.max(*width);
                let grid = Grid::new(devices, heat.metal2);
                let mut router = Router::new(devices, &grid, seed as u64);
                let outcome = router.negotiate(heat.rounds);
                work += router.work();
                match outcome {
                    Ok(()) => {
                        router.straighten();
                        if rules.diffusion.strap.is_none() {
                            router.add_contacts();
                        }
                        return assemble(subcircuit, &ports, devices, *width, &router.wiring());
                    }
                    Err(fewest) => *trouble = fewest,
                }
            }
            field[..runners].sort_by_key(|runner| runner.0);
        }
        tried += field.iter().filter(|runner| runner.0 > 0).count();
    }
    Err(refusal.filter(|_| tried == 0).unwrap_or(LayoutError::Unroutable { placements: tried, columns }))
}

fn assemble(
    subcircuit: &Subcircuit,
    ports: &[(Wire, Role)],
    devices: &Devices,
    columns: usize,
    wiring: &[Wired],
) -> Result<Layout, LayoutError> {
    let rules = devices.rules;
    let mut shapes = devices.shapes.clone();
    for Wired { net, shapes: wires, .. } in wiring {
        shapes.extend(wires.iter().map(|&(level, rect)| Shape {
            layer: rules.layer_of(level).to_owned(),
            rect,
            net: Some(*net),
        }));
    }
    if shapes
        .iter()
        .any(|Shape { rect: Rect { x0, y0, x1, y1 }, .. }| [x0, y0, x1, y1].iter().any(|&at| at % rules.unit() != 0))
    {
        return Err(LayoutError::Rules("a shape falls between database units".to_owned()));
    }
    let pin = |&(net, role): &(Wire, Role)| {
        let access = wiring.iter().find(|wired| wired.net == net).and_then(|wired| wired.access);
        let rail = || devices.shapes.iter().find(|shape| shape.net == Some(net) && shape.layer == rules.metal1.layer);
        let (level, spot) = access.or_else(|| Some((Level::Metal1, rail()?.rect)))?;
        let (name, layer) = (subcircuit.wires[net.index()].clone(), rules.layer_of(level).to_owned());
        Some(Pin { name, net, role, layer, x: spot.x0.midpoint(spot.x1), y: spot.y0.midpoint(spot.y1) })
    };
    Ok(Layout {
        name: subcircuit.name.clone(),
        columns,
        width: devices.width,
        height: rules.cell.height.0,
        uses_metal2: wiring.iter().flat_map(|wired| &wired.shapes).any(|shape| shape.0 == Level::Metal2),
        shapes,
        pins: ports.iter().filter_map(pin).collect(),
    })
}
