//! The pull-up and pull-down networks that can build a stage.
//!
//! The two are found apart, each from its own covers and from the duals of the other's, so they need not be duals:
//! an inverted majority comes out as a mirror. Switches with one gate are then merged wherever the function
//! survives, which gives bridges and other networks that are not series-parallel.

use super::cover::all_covers;
use super::factor::Form;
use super::network::Network;
use crate::{Device, HashSet};

/// Covers factored per row.
const COVERS: usize = 6;

/// Stack orders tried per form.
const ORDERS: usize = 24;

/// Networks examined per row, merges included.
const NETWORKS: usize = 160;

/// The sized pull-up and pull-down networks of the stage that computes `function` from the `allowed` signals, with
/// at most one transistor more than the least.
pub(super) fn networks(function: u64, signals: &[u64], allowed: u64, devices: [&Device; 2]) -> [Vec<Network>; 2] {
    let inverted: Vec<u64> = signals.iter().map(|signal| !signal).collect();
    let rows = [(function, &inverted[..]), (!function, signals)];
    let forms = rows.map(|(target, switches)| {
        let covers = all_covers(target, switches, allowed);
        let forms =
            covers.iter().take(COVERS).flat_map(|cover| Form::factored(cover).into_iter().chain([Form::flat(cover)]));
        forms.collect::<Vec<_>>()
    });
    [0, 1].map(|side| {
        let (target, switches) = rows[side];
        // A dual may stack too high, so the row's own forms stay in reach.
        let least = forms[side].iter().map(Form::size).min().unwrap_or(u64::BITS as usize - 1);
        let mut own: Vec<Form> = forms[side].iter().cloned().chain(forms[1 - side].iter().map(Form::dual)).collect();
        own.retain(|form| form.size() <= least + 1);
        own.sort_by(|a, b| (a.size(), a).cmp(&(b.size(), b)));
        own.dedup();

        let (mut seen, mut found) = (HashSet::default(), Vec::new());
        for form in &own {
            let mut stack: Vec<Network> = form.networks(ORDERS).collect();
            while let Some(network) = stack.pop().filter(|_| found.len() < NETWORKS) {
                if seen.insert(network.fingerprint()) && network.conduction(switches) == target {
                    stack.extend(network.merges());
                    found.extend(network.sized(target, switches, devices[side]));
                }
            }
        }
        found.sort_by_key(|network| network.edges.len());
        let least = found.first().map_or(0, |network| network.edges.len());
        found.retain(|network| network.edges.len() <= least + 1);
        found
    })
}
