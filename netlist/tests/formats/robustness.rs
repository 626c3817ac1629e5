//! Limits, depth, and damaged files.

use celle_netlist::Rng;
use celle_netlist::formats::{Expression, Liberty, Source, read_spice};

use crate::files::gzip;
use crate::properties::check;
use crate::{fixture_path, read, refused, source};

#[test]
fn small_files_that_claim_or_multiply_to_billions_are_refused() {
    let module = |body: &str| format!("module m (input a, output y); {body} endmodule");
    let doubling = |level| format!("module m{level} (input a); m{0} u (a); m{0} v (a); endmodule ", level + 1);
    for (text, cause) in [
        ("aig 4000000000 4000000000 0 0 0\n".into(), "limit"),
        ("aag 18446744073709551615 0 0 0 18446744073709551615\n".into(), "limit"),
        (module("wire [2000000000:0] t;"), "bits at most"),
        (module("assign y = {4000000000{a}};"), "limit"),
        (module("assign y = 4000000000'b0;"), "not a constant"),
        ((0..40).map(doubling).collect::<String>() + "module m40 (input a); wire t = a; endmodule", "limit"),
    ] {
        refused(read(&source("huge", text)), 1, cause);
    }
    let doubling = |level| format!(".subckt s{level} a\nX1 a s{0}\nX2 a s{0}\n.ends\n", level + 1);
    let deck = (0..40).map(doubling).collect::<String>() + ".subckt s40 a\n.ends\n";
    assert!(read_spice(&source("huge.sp", deck)).unwrap().skipped[0].1.contains("more than"));
    let bomb = gzip(&vec![b' '; 1 << 20]).repeat(80);
    assert!(Source::new("bomb.gz", bomb).unwrap_err().cause.contains("limit of 64 MiB"));
}

#[test]
fn nesting_is_bounded() {
    let nest = |open: &str, inner: &str, close: &str, depth| open.repeat(depth) + inner + &close.repeat(depth);
    for (open, close) in [("(", ")"), ("~", ""), ("{", "}"), ("a ? a : ", "")] {
        let module = |depth| {
            source(
                "deep.v",
                format!("module m (input a, output y); assign y = {}; endmodule", nest(open, "a", close, depth)),
            )
        };
        assert!(read(&module(190)).is_ok());
        refused(read(&module(100_000)), 1, "nests deeper");
    }
    refused(Liberty::read(&source("deep.lib", nest("library (l) {", "", "}", 100_000))), 1, "nest deeper");
    assert!(Expression::parse(&nest("(", "A", ")", 100_000)).is_err());
}

#[test]
fn depth_and_length_are_not_limited() {
    let levels = 50_000;
    let gates: String = (0..levels).rev().map(|level| format!(".gate INV A=n{level} Y=n{}\n", level + 1)).collect();
    let chain = read(&source("long.blif", format!(".inputs n0\n.outputs n{levels}\n{gates}"))).unwrap();
    assert_eq!(chain.mapped.unwrap().depth(), levels);
    let sum = format!("module m (input a, b, output y); assign y = a{}; endmodule", " ^ b".repeat(levels as usize));
    crate::computes(&read(&source("long.v", sum)).unwrap(), |v| vec![v("a")]);
}

/// The extension and content of each file in a fixture folder.
fn files(folder: &str) -> Vec<(String, Vec<u8>)> {
    let paths = fixture_path(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let file = |path: std::path::PathBuf| Some((path.extension()?.to_str()?.to_owned(), std::fs::read(path).ok()?));
    paths.filter_map(file).collect()
}

#[test]
fn damaged_files_are_refused_or_read_back_the_same() {
    for (extension, bytes) in files("") {
        let mut rng = Rng::new(8);
        for _ in 0..400 {
            let (mut damaged, at, from) = (bytes.clone(), rng.below(bytes.len()), rng.below(bytes.len()));
            let piece = bytes[from..].iter().copied().take(rng.below(12));
            damaged.splice(at..bytes.len().min(at + rng.below(12)), piece);
            check(&extension, &damaged);
        }
    }
}

#[test]
fn what_fuzzing_found_stays_mended() {
    let found = files("fuzzed");
    assert!(!found.is_empty());
    found.iter().for_each(|(extension, bytes)| check(extension, bytes));
}
