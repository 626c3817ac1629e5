//! Handing the witness of a netlist on to one that is made from it.

use celle_netlist::proof::{Claims, Trail, Witness};
use celle_netlist::{Expanded, Library, Lit, Net, Netlist};

fn witness(nets: usize, trail: Trail, pairs: impl Iterator<Item = (Net, Lit)>) -> Witness {
    let mut partners = vec![None; nets];
    // A gate that was left out stands as the first constant.
    for (net, lit) in pairs.filter(|&(net, _)| net != Net::default()) {
        partners[net.index()].get_or_insert(lit);
    }
    Witness { trail, partners }
}

/// For a netlist with the same gates as `old`, but for buffers, sizes and the order of pins. `images` has the new net of each old one.
pub(super) fn carried(new: Netlist, old: &Netlist, images: &[Net]) -> Netlist {
    let carry = |old: &Witness| {
        let pairs = images.iter().zip(&old.partners).filter_map(|(&net, &partner)| Some((net, partner?)));
        witness(new.nets(), old.trail.clone(), pairs)
    };
    let witness = old.witness().map(carry);
    new.with_witness(witness)
}

/// For a netlist whose gates each stand for a few of `old`. Each of `pairs` is a new net and the literal of an old net that it
/// equals. `equal` gives the pairs of old nets that it takes to be equal, from the place of each old net.
pub(super) fn remapped(
    new: Netlist,
    (old, library): (&Netlist, &Library),
    pairs: impl Iterator<Item = (Net, Lit)>,
    equal: impl FnOnce(&[Lit]) -> Claims,
) -> Netlist {
    let follow = |_| {
        let expanded = Expanded::new(old, library);
        let equal = equal(&expanded.places);
        let (trail, places) = expanded.into_trail(equal)?;
        Some(witness(new.nets(), trail, pairs.map(|(net, old)| (net, old.through(&places)))))
    };
    let witness = old.witness().and_then(follow);
    new.with_witness(witness)
}
