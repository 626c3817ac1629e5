//! Reports: the CSV files, tables, figures and page of a sweep, all drawn from its stored runs.

mod figure;
mod page;
mod paper;
mod plot;
mod results;
mod scale;
mod sheets;
mod table;
mod tables;

use std::path::Path;

use celle_netlist::formats::write_atomic;
use page::Tables;
use plot::Plot;
use results::Results;
use serde::{Deserialize, Serialize};
use table::Table;

use crate::error::Error;
use crate::store::{self, Input, Provenance, Status, Store};

/// With more settings than this, the terminal shows only their means.
const MAX_TERMINAL_TABLES: usize = 2;

/// What a results folder holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The runs of the whole sweep.
    pub planned: usize,
    /// Those that ended without a result.
    pub failed: usize,
    /// Those that have not ended, or belong to another shard.
    pub missing: usize,
    /// The main tables, for a terminal.
    pub text: String,
}

/// Writes every output of the sweep stored in `folder` again.
pub fn report(folder: &Path) -> Result<Report, Error> {
    Store::shared(folder).manifest()?;
    write(&Store::lock(folder)?)
}

/// The content of `provenance.json`.
#[derive(Serialize)]
struct Origin<'a> {
    experiment: &'a str,
    made_by: &'a [&'a Provenance],
    inputs: &'a [Input],
}

pub(crate) fn write(store: &Store) -> Result<Report, Error> {
    let results = Results::read(store)?;
    let put = |name: &str, bytes: &[u8]| write_atomic(&store.folder().join(name), bytes);
    put("runs.csv", &sheets::runs(&results))?;
    put("cells.csv", &sheets::cells(&results))?;
    put("summary.csv", &sheets::summary(&results))?;

    let mut sources = Vec::new();
    for row in &results.rows {
        if !sources.contains(&&row.record.provenance) {
            sources.push(&row.record.provenance);
        }
    }
    let manifest = &results.manifest;
    let origin = Origin { experiment: &manifest.outline.name, made_by: &sources, inputs: &manifest.inputs };
    store::write_json(&store.folder().join("provenance.json"), &origin)?;

    let settings = results.settings();
    let tables = Tables {
        failures: tables::failures(&results),
        by_setting: (settings.len() > 1).then(|| tables::by_setting(&results, &settings)),
        by_circuit: settings.iter().map(|setting| tables::by_circuit(&results, setting)).collect(),
    };
    let all = || tables.failures.iter().chain(&tables.by_setting).chain(&tables.by_circuit);
    let markdown: String = all().map(|table| format!("\n{}", table.markdown())).collect();
    put("tables.md", format!("# {}\n{markdown}", table::markdown(&manifest.outline.title)).as_bytes())?;
    let latex: String = all().map(|table| format!("\n{}", table.latex())).collect();
    put("tables.tex", format!("% Needs \\usepackage{{booktabs,adjustbox}}\n{latex}").as_bytes())?;

    let plots = write_figures(store, figure::plots(&results))?;
    put("report.html", page::page(&results, &tables, &plots, &sources).as_bytes())?;

    let in_full = tables.by_circuit.iter().filter(|_| settings.len() <= MAX_TERMINAL_TABLES);
    Ok(Report {
        planned: manifest.runs.len(),
        failed: results.rows.iter().filter(|row| row.record.outcome.status != Status::Ok).count(),
        missing: manifest.runs.len() - results.rows.len(),
        text: in_full.chain(&tables.by_setting).map(Table::terminal).collect::<Vec<_>>().join("\n"),
    })
}

/// The figures that the last report drew.
#[derive(Default, Serialize, Deserialize)]
struct DrawnFigures {
    files: Vec<String>,
}

/// Writes each plot as SVG and PNG, and removes those of an earlier report, which would pass for this one's.
fn write_figures(store: &Store, plots: Vec<Plot>) -> Result<Vec<(Plot, String)>, Error> {
    let (folder, list) = (store.folder().join("figures"), store.path("figures.json"));
    std::fs::create_dir_all(&folder).map_err(Error::io("create", &folder))?;
    let files: Vec<_> =
        plots.iter().flat_map(|plot| ["svg", "png"].map(|form| format!("{}.{form}", plot.name))).collect();
    let earlier: DrawnFigures = store::read_unless_damaged(&list)?.unwrap_or_default();
    for file in std::fs::read_dir(&folder).into_iter().flatten().flatten() {
        let name = file.file_name().to_string_lossy().into_owned();
        if earlier.files.contains(&name) && !files.contains(&name) {
            std::fs::remove_file(file.path()).map_err(Error::io("remove", &file.path()))?;
        }
    }
    store::write_json(&list, &DrawnFigures { files })?;

    let draw = |plot: Plot| {
        let failed = |cause| Error::Figure { name: plot.name.clone(), cause };
        let svg = plot.svg().map_err(failed)?;
        write_atomic(&folder.join(format!("{}.svg", plot.name)), svg.as_bytes())?;
        // `plotters` encodes a PNG only into a file, and does not notice if the last of it fails to be written.
        let draft = store.path(&format!("{}figure.png", store::PARTIAL));
        plot.png(&draft).map_err(failed)?;
        let png = std::fs::read(&draft).map_err(Error::io("read", &draft))?;
        std::fs::remove_file(&draft).map_err(Error::io("remove", &draft))?;
        if !png.ends_with(b"IEND\xae\x42\x60\x82") {
            return Err(failed("the PNG was cut short; is the disk full?".into()));
        }
        write_atomic(&folder.join(format!("{}.png", plot.name)), &png)?;
        Ok((plot, svg))
    };
    plots.into_iter().map(draw).collect()
}
