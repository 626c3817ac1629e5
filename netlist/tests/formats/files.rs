//! Encodings, compression, and outputs that appear whole.

use std::io::Write;

use celle_netlist::formats::{self, Liberty, Source, write_files};

use crate::{fixture, read, source};

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// All that is understood of a file of this kind.
fn meaning(extension: &str, source: &Source) -> String {
    match extension {
        "lib" => format!("{:?}", Liberty::read(source).unwrap().cells().usable),
        "genlib" => format!("{:?}", formats::read_genlib(source).unwrap().usable),
        "sp" => format!("{:?}", formats::read_spice(source).unwrap().usable),
        "lef" => format!("{:?}", formats::read_lef_sizes(source).unwrap()),
        _ => read(source).map(|it| format!("{:?} {:?}", it.interface.labels(), formats::write_aiger(&it.aig))).unwrap(),
    }
}

#[test]
fn every_format_means_the_same_however_it_is_saved() {
    let folder = tempfile::Builder::new().prefix("with space é").tempdir().unwrap();
    for (name, comment) in [
        ("cells.lib", "/* µ */"),
        ("cells.genlib", "# µ"),
        ("cells.sp", "* µ"),
        ("cells.lef", "# µ"),
        ("clocked.aag", "µ"),
        ("clocked.blif", "# µ"),
        ("clocked.v", "// µ"),
    ] {
        let (plain, extension) = (fixture(name), name.rsplit('.').next().unwrap());
        let text = format!("{}{comment}\n", plain.text());
        let marked = format!("\u{feff}{text}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let variants: [Vec<u8>; 10] = [
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            text.chars().map(|letter| letter as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', " \r").into(),
            text.replace(' ', "\t").into(),
            plain.text().trim_end().into(),
            gzip(marked.as_bytes()),
        ];
        for (index, bytes) in variants.into_iter().enumerate() {
            let path = folder.path().join(name.to_uppercase() + if index == 9 { ".GZ" } else { "" });
            std::fs::write(&path, bytes).unwrap();
            let found = meaning(extension, &Source::read(&path).unwrap());
            assert_eq!(found, meaning(extension, &plain), "variant {index} of {name}");
        }
    }
}

#[test]
fn what_is_no_circuit_is_named() {
    let cut = gzip(fixture("clocked.v").bytes());
    assert!(
        Source::new("cut.v.gz", &cut[..cut.len() / 2])
            .unwrap_err()
            .to_string()
            .starts_with("cut.v.gz: cannot decompress")
    );
    assert_eq!(read(&source("empty.v", "// nothing")).unwrap_err().to_string(), "empty.v: the file holds no circuit");
    assert!(read(&fixture("cells.lib")).unwrap_err().cause.contains("not AIGER, BLIF or Verilog"));
}

#[test]
fn outputs_never_replace_an_input_and_fail_together() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    write_files(&[(path("deep/in.v"), "input"), (path("out.v"), "old")], &[]).unwrap();

    let clash = write_files(&[(path("out.v"), "new"), (path("deep/../deep/in.v"), "new")], &[path("deep/in.v")]);
    assert!(clash.unwrap_err().cause.contains("is an input"));
    assert!(write_files(&[(path("out.v"), "new"), (path("deep/in.v/below"), "new")], &[]).is_err());
    assert_eq!(["deep/in.v", "out.v"].map(|name| std::fs::read_to_string(path(name)).unwrap()), ["input", "old"]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 2, "a draft is left");
}

#[test]
#[cfg(unix)]
fn an_output_is_written_through_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let [link, target] = ["link.v", "target.v"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink(&target, &link).unwrap();
    for text in ["to no file yet", "to a file"] {
        formats::write_atomic(&link, text).unwrap();
        assert!(link.is_symlink() && std::fs::read_to_string(&target).unwrap() == text);
    }
}
