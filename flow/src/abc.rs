//! An installed ABC as the mapper.

use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use celle_netlist::formats::{Source, read_design, write_aiger, write_files, write_genlib};
use celle_netlist::{Aig, Catalog, Cell, CellId, Library, Netlist};

use crate::FlowError;

/// The names ABC goes by. `$CELLE_ABC` replaces them.
const PROGRAMS: [&str; 3] = ["abc", "berkeley-abc", "yosys-abc"];

/// Maps `aig` with ABC, running `script` between reading the circuit and writing the netlist.
pub(crate) fn map(aig: &Aig, library: &Library, script: &str) -> Result<Netlist, FlowError> {
    // ABC sees only names of our own making, so no user's name can reach its command line or confuse its readers.
    let ids: Vec<CellId> = library.iter().filter(|(_, cell)| cell.is_plain()).map(|(id, _)| id).collect();
    let neutral = ids.iter().map(|&id| Cell::new(format!("C{}", id.index()), library[id].function, library[id].area));
    let neutral = Library::new("neutral", neutral.collect());
    let folder = tempfile::tempdir()
        .map_err(|error| FlowError::Abc(format!("cannot make a folder for ABC's files: {error}")))?;
    let file = |name: &str| folder.path().join(name);
    write_files(&[(file("in.aig"), write_aiger(aig)), (file("in.genlib"), write_genlib(&neutral).into_bytes())], &[])?;
    let (program, output) = run(
        &format!("read_library in.genlib; read_aiger in.aig; strash; {script}; write_verilog out.v"),
        folder.path(),
    )?;
    let failed = |what: &str| {
        let text = String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
        let mut last: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).rev().take(3).collect();
        last.reverse();
        FlowError::Abc(format!("{program} {what} with the script `{script}`. It said: {}", last.join(" / ")))
    };
    if !output.status.success() {
        return Err(failed(&format!("failed ({})", output.status)));
    }
    let written = Source::read(&file("out.v")).map_err(|_| failed("wrote no netlist"))?;
    let netlist = read_design(&written, &neutral, &Catalog::of(&neutral)).ok().and_then(|design| design.mapped);
    let same_ports =
        |netlist: &Netlist| (netlist.inputs(), netlist.outputs().len()) == (aig.inputs(), aig.outputs().len());
    netlist
        .filter(same_ports)
        .map(|netlist| netlist.with_cells(&ids))
        .ok_or_else(|| failed("did not leave the circuit mapped to the library"))
}

fn run(commands: &str, folder: &Path) -> Result<(String, Output), FlowError> {
    let programs = std::env::var("CELLE_ABC").map_or(PROGRAMS.map(String::from).into(), |program| vec![program]);
    for program in &programs {
        // A relative path must not be taken from the working folder that ABC is given.
        let path = std::path::absolute(program).ok().filter(|_| program.contains('/')).unwrap_or(program.into());
        match Command::new(path).args(["-s", "-c", commands]).current_dir(folder).stdin(Stdio::null()).output() {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(FlowError::Abc(format!("cannot run {program}: {error}"))),
            Ok(output) => return Ok((program.clone(), output)),
        }
    }
    Err(FlowError::Abc(format!(
        "ABC was not found as {}. Install it (Debian: berkeley-abc), name it in $CELLE_ABC, or use --mapper builtin",
        programs.join(", ")
    )))
}
