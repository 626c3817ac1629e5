//! `report.html`: one file that needs nothing else and runs no script.

use super::plot::Plot;
use super::results::{Group, Results, group_by};
use super::table::{Table, html};
use super::tables::{numbers, words};
use crate::experiment::axis::{self, Axis};
use crate::experiment::metrics::{fixed, trimmed};
use crate::store::{NewCell, Provenance};

/// With more tables or uses than this, they start folded.
const MAX_OPEN: usize = 3;

const HEAD: &str = r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1360px; margin: 2em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.8em }
h3 { margin: .8em 0 .3em }
p { max-width: 60em }
a { color: #0072b2 }
nav a { margin-right: 1.2em }
summary { cursor: pointer; margin: .4em 0 }
code, dd { overflow-wrap: anywhere }
.wide { overflow-x: auto }
.note { color: #555; font-size: 13px }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: 2px 6px; text-align: left; white-space: nowrap }
thead { border-top: 2px solid #222; border-bottom: 1px solid #222 }
tbody tr:nth-child(even) { background: #f4f4f4 }
tfoot { border-top: 1px solid #222; font-weight: 600 }
.n { text-align: right }
.group { text-align: center }
.group:not(:empty) { background: linear-gradient(#999, #999) bottom / calc(100% - 14px) 1px no-repeat }
figure { margin: 1.5em 0 }
figure svg { max-width: 100%; height: auto }
.cell { display: flex; flex-wrap: wrap; gap: 0 2em; border-bottom: 1px solid #ddd; padding: .5em 0 1em }
.cell > div { flex: 0 1 50em; min-width: 0 }
.cell img { height: 300px; max-width: 100%; object-fit: contain; margin-top: 1em }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 1.2em; margin: .4em 0 }
dt { color: #555 }
dd { margin: 0 }
</style>
"#;

/// The tables of a report.
pub(super) struct Tables {
    pub failures: Option<Table>,
    /// Absent if there is only one setting.
    pub by_setting: Option<Table>,
    pub by_circuit: Vec<Table>,
}

/// The page. Each plot comes with its SVG.
pub(super) fn page(results: &Results, tables: &Tables, plots: &[(Plot, String)], sources: &[&Provenance]) -> String {
    let outline = &results.manifest.outline;
    let figure = |(plot, svg): &(Plot, String)| {
        format!("<figure role=img aria-label=\"{}\">{svg}</figure>\n", html(&plot.title))
    };
    let sections = [
        ("Tables", table_section(tables)),
        ("Figures", plots.iter().map(figure).collect()),
        ("Cells", cell_section(&results.settings())),
        ("Provenance", provenance_section(results, sources)),
    ];
    let sections = sections.iter().filter(|(_, body)| !body.is_empty());
    let title = html(&outline.title);
    let mut page =
        format!("{HEAD}<title>{title}</title></head><body>\n<h1>{title}</h1>\n<p>{}</p>\n", html(&outline.description));
    page +=
        &format!("<p class=note>{} of {} runs have ended.</p>\n<nav>", results.rows.len(), results.manifest.runs.len());
    page.extend(sections.clone().map(|(name, _)| format!("<a href=\"#{name}\">{name}</a>")));
    page += "</nav>\n";
    page.extend(sections.map(|(name, body)| format!("<h2 id={name}>{name}</h2>\n{body}")));
    page + "</body></html>\n"
}

fn folded(table: &Table, open: bool) -> String {
    format!(
        "<details{}><summary>{}</summary>{}</details>\n",
        if open { " open" } else { "" },
        html(&table.title),
        table.html()
    )
}

fn facts<const N: usize>(facts: [(&str, String); N]) -> String {
    let known = facts.iter().filter(|(_, value)| !value.is_empty());
    format!(
        "<dl>{}</dl>\n",
        known.map(|(name, value)| format!("<dt>{name}</dt><dd>{}</dd>", html(value))).collect::<String>()
    )
}

fn table_section(tables: &Tables) -> String {
    let first = tables.failures.iter().chain(&tables.by_setting).map(|table| folded(table, true));
    first.chain(tables.by_circuit.iter().map(|table| folded(table, tables.by_circuit.len() <= MAX_OPEN))).collect()
}

/// A cell chosen in one case.
struct Use<'a> {
    setting: &'a str,
    circuit: &'a str,
    library: String,
    base_area: Option<f64>,
    cell: &'a NewCell,
}

fn cell_section(settings: &[Group]) -> String {
    let uses = settings.iter().flat_map(|setting| {
        setting.cases.iter().flat_map(move |case| {
            case.outcome().cells.iter().map(move |cell| Use {
                setting: &setting.name,
                circuit: axis::short_name(case.circuit()),
                library: format!(
                    "{}, {} area model",
                    case.point().get(Axis::Library),
                    case.point().get(Axis::AreaModel)
                ),
                base_area: case.measure("base_area"),
                cell,
            })
        })
    });
    let mut cells = group_by(uses, |u| (u.library.clone(), &u.cell.name, u.cell.transistors, u.cell.columns));
    cells.sort_by_key(|(_, uses)| std::cmp::Reverse(uses.len()));
    let note = "<p class=note>Most often chosen first. A saving is an estimate: the instances, times the area by which the cell undercuts its cheapest pattern.</p>\n";
    cells.first().map(|_| note.to_owned()).into_iter().chain(cells.iter().map(|(_, uses)| card(uses))).collect()
}

fn card(uses: &[Use]) -> String {
    let Use { cell, library, .. } = &uses[0];
    let row = |u: &Use| {
        let share =
            u.cell.saving.zip(u.base_area.filter(|&area| area > 0.0)).map(|(saving, area)| 100.0 * saving / area);
        let [saving, share] =
            [u.cell.saving, share].map(|value| value.map(|value| fixed(value, 2)).unwrap_or_default());
        vec![u.circuit.into(), u.setting.into(), u.cell.instances.to_string(), saving, share, u.cell.pattern.clone()]
    };
    let mut columns = vec![words("circuit"), words("setting")];
    columns.extend(["instances", "saving (µm²)", "saving (% of base)"].map(|name| numbers("", name)));
    columns.push(words("pattern"));
    let title = format!("Chosen in {} {}", uses.len(), if uses.len() == 1 { "run" } else { "runs" });
    let table =
        Table { title, columns, rows: uses.iter().map(row).collect(), ..Table::default() }.without_empty_columns();
    let facts = facts([
        ("Function", cell.function.clone()),
        ("Pattern", cell.pattern.clone()),
        (
            "Circuit",
            format!("{} transistors in {} columns, {} µm²", cell.transistors, cell.columns, trimmed(cell.area, 4)),
        ),
        ("Library", library.clone()),
    ]);
    let name = html(&cell.name);
    let layout =
        cell.layout.as_ref().map(|svg| format!("<img alt=\"Layout of {name}\" src=\"{}\">", data_address(svg)));
    let table = folded(&table, uses.len() <= MAX_OPEN);
    format!("<section class=cell><div><h3>{name}</h3>\n{facts}{table}</div>{}</section>\n", layout.unwrap_or_default())
}

/// An SVG as the source of an image, where its styles and ids cannot reach the page.
fn data_address(svg: &str) -> String {
    let byte = |byte: u8| match byte {
        b'%' | b'#' | b'"' | b'&' | b'<' | b'>' | ..b' ' | 0x7f.. => format!("%{byte:02X}"),
        _ => char::from(byte).to_string(),
    };
    format!("data:image/svg+xml,{}", svg.bytes().map(byte).collect::<String>())
}

fn provenance_section(results: &Results, sources: &[&Provenance]) -> String {
    let source = |source: &&Provenance| {
        let machine = &source.machine;
        let memory = machine.memory_gib.map(|gib| format!(", {gib} GiB")).unwrap_or_default();
        facts([
            ("Command", source.command.join(" ")),
            ("Version", format!("celle {}, build {:.12}", source.version, source.build)),
            ("Machine", format!("{}, {} cores{memory}, {}", machine.processor, machine.cores, machine.system)),
            ("Load", format!("{} threads; workers at once: at most {}", source.threads, source.jobs)),
        ])
    };
    let rows =
        results.manifest.inputs.iter().map(|input| vec![input.kind.clone(), input.name.clone(), input.digest.clone()]);
    let columns = ["kind", "name", "digest"].map(words).into();
    let inputs = Table { title: "Inputs".into(), columns, rows: rows.collect(), ..Table::default() };
    sources.iter().map(source).chain([folded(&inputs, false)]).collect()
}
