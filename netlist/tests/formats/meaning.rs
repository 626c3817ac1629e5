//! A netlist keeps its meaning: what is not used is carried to the output, named in a note, or refused.

use celle_netlist::formats::{Keep, Reading, read_design_as, read_lef};
use celle_netlist::{Design, PairingErrorKind};

use crate::properties::{KIT, agree, round_trip};
use crate::{computes, read, refused, source};

fn design(text: &str) -> Design {
    read(&source("file", text)).unwrap_or_else(|error| panic!("{error}"))
}

fn keeping(text: &str) -> Design {
    read_design_as(&source("file", text), &KIT.0, &KIT.1, Reading::new(None, Keep::TreesAndMarked)).unwrap()
}

fn kept(design: &Design) -> Vec<&str> {
    design.interface.boundary_cells().collect()
}

#[track_caller]
fn has(text: &str, pieces: &[&str]) {
    pieces.iter().for_each(|piece| assert!(text.contains(piece), "`{piece}` is not in {text}"));
}

#[test]
fn net_types_strengths_and_delays_leave_the_logic_alone_and_are_noted() {
    let read = design(
        "module m (input wire logic a, input signed b, output var logic y); wire (strong0, weak1) #(1:2:3) t = a & b;
         tri vectored [1:0] #1.5 u; nand (pull0, pull1) #2 g (u[0], t, 1'bx | a); assign (strong1, strong0) #1 y = ~u[0];
         // synopsys translate_off
         assign y = 0;
         /* synopsys translate_on */ endmodule",
    );
    computes(&read, |v| vec![v("a") & v("b")]);
    has(
        &read.notes.join("\n"),
        &["file: drive strengths are dropped: line 1, line 2", "delays", "`x` is read as 0", "ports: b"],
    );
}

#[test]
fn what_one_driver_cannot_model_is_refused_by_name() {
    for (body, cause) in [
        ("wor t; assign t = a, y = t;", "`wor`"),
        ("tri0 t; assign y = t;", "`tri0`"),
        ("assign (strong0, highz1) y = a;", "`highz`"),
        ("pullup (y);", "switch-level"),
        ("assign y = a & 1'bz;", "reads `'z`"),
        ("assign y = a === 1'bx;", "comparison with `x`"),
        ("logic t = a; assign y = t;", "variable `t`"),
        ("DFF r (a, a, y);", "by position"),
        ("INV i (.A(a), y);", "some pins by name"),
        ("wire [2:0] t; INV i[1:0] (.A(a), .Y(t));", "given 3"),
        ("parameter P = {1'b0, 1'b1}; assign y = P;", "parameter `P`"),
        ("`default_nettype wand", "`wand`"),
        ("/* synthesis translate_off */", "no `translate_on`"),
    ] {
        refused(read(&source("bad.v", format!("module m (input a, output y);\n{body}\nendmodule\n"))), 2, cause);
    }
}

#[test]
fn parameters_have_their_values_in_each_instance() {
    let read = design(
        "module part #(parameter W = 1, parameter [0:0] FLIP = 0) (input [W-1:0] x, output y); localparam LAST = (W * 2 - 2) / 2;
         assign y = x[LAST] ^ FLIP; endmodule
         module box (input x); parameter K = 0; endmodule
         module m (input [2:0] a, output u, v, w); localparam N = 3, ONE = 1'b1;
         part p (a[0], u); part #(.W(N), .FLIP(ONE)) q (a, v); part #(2) r (.x(a[1:0]), .y(w)); box #(.K(N)) b (ONE); endmodule",
    );
    computes(&read, |v| vec![v("a[0]"), !v("a[2]"), v("a[1]"), true]);
    has(&round_trip(&read, &KIT), &["box #(.K(3)) b"]);
}

#[test]
fn each_member_of_an_array_takes_its_own_bits() {
    let read = design(
        "module m (input [1:0] a, input e, c, output [1:0] y, z, q); ANDN u[0:1] (.A(a), .B(e), .Y(y));
         xor g[1:0] (z, {a[0], a[1]}, e); DFF r[5:4] (.CK(c), .D(a), .Q(q)); endmodule",
    );
    computes(&read, |v| vec![v("a[1]") & !v("e"), v("a[0]") & !v("e"), v("a[0]") ^ v("e"), v("a[1]") ^ v("e")]);
    has(&round_trip(&read, &KIT), &["\\r[5]  (.CK(c), .D(a[1]), .Q(q[1]))", "\\r[4]  (.CK(c), .D(a[0]), .Q(q[0]))"]);
}

#[test]
fn what_may_float_still_may() {
    let read = design(
        "module m (input a, b, e, f, output y, n, q); supply1 vdd; assign y = e ? a : f ? b : 'bz, n = 1'bz; notif0 (y, a, b);
         \\$_TBUF_ t (.A(a), .E(f), .Y(y)); DFF r (.CK(a), .D(1'hz), .Q(q), .VDD(vdd)); endmodule",
    );
    assert_eq!(kept(&read), ["celle_tristate", "celle_tristate", "$_TBUF_", "DFF"]);
    computes(&read, |v| vec![if v("e") { v("a") } else { v("b") }, v("e") | v("f"), !v("a"), !v("b")]);
    has(&round_trip(&read, &KIT), &["assign n = 1'bz;", ".D(1'bz)", ".VDD(1'b1)", "(.A(a), .E(f), .Y(y))"]);
    let [floating, low] = ["z", "0"].map(|bit| design(&format!("module m (output y); assign y = 1'b{bit}; endmodule")));
    assert!(matches!(floating.pair(&low).unwrap_err().kind, PairingErrorKind::Level { .. }));
}

#[test]
fn attributes_and_initial_values_come_back() {
    let text = r#"(* top = 1, note = "a, b" *) module m (c, d, q, y); (* pad = 7 *) input c; input d; output y;
        (* init = 3'b1x0 *) output [2:0] q; (* init = 1'h1, src = "f" *) wire t; wire s; assign t = s;
        (* place = "here" *) DFF r[2:0] (.CK(c), .D(d), .Q(q)); DFF u (.CK(c), .D(d), .Q(s)); INV i (.A(t), .Y(y)); endmodule"#;
    let read = design(text);
    let pieces =
        ["(* note = \"a, b\" *)\nmodule m", "(* pad = 7 *)\n  input c;", "(* init = 3'b1x0 *)\n  output [2:0] q;"];
    has(
        &round_trip(&read, &KIT),
        &[&pieces[..], &["(* init = 1'b1 *)\n  wire s;", "(* place = \"here\" *)\n  DFF"]].concat(),
    );
    assert_eq!(read.notes, ["file: attributes of what is mapped anew are dropped: src"]);
    let other = design(&text.replace("1'h1", "1'h0"));
    assert_eq!(read.pair(&other).unwrap_err().kind, PairingErrorKind::Initial { label: "u/Q".into() });
}

#[test]
fn clock_trees_and_marked_gates_stay_unless_designs_are_compared() {
    let text = r#"module part (input x, output y); INV i (.A(x), .Y(y)); endmodule
        module m (input c, e, d, output q, y); (* keep *) wire w;
        INV root (.A(c), .Y(c1)); AND gate (.A(c1), .B(e), .Y(c2)); INV4 leaf (.A(c2), .Y(c3)); INV load (.A(c1));
        DFF r (.CK(c3), .D(d1), .Q(q)); INV plain (.A(d), .Y(d0)); (* DONT_TOUCH = "yes" *) ANDN fixed (.A(d0), .B(e), .Y(d1));
        (* keep = "false" *) INV free (.A(q), .Y(v)); AOI named (.A(v), .B(d), .C(e), .Y(w)); (* keep_hierarchy *) part p (w, y); endmodule"#;
    let read = keeping(text);
    assert_eq!(kept(&read), ["INV", "AND", "INV4", "INV", "DFF", "ANDN", "AOI", "part"]);
    let written = celle_netlist::formats::write_verilog(read.mapped.as_ref().unwrap(), &KIT.0, &read.interface);
    has(&written, &["INV4 leaf (.A(c2), .Y(c3));", "DFF r (.CK(c3),", "(* keep *)\n  wire w;", "module part"]);
    let like = Reading::new(None, Keep::Like(&read.interface));
    assert!(agree(&read, &read_design_as(&source("again", &*written), &KIT.0, &KIT.1, like).unwrap()));
    assert_eq!(kept(&design(text)), ["DFF"]);
    assert!(agree(&design(text), &design(&written)));
}

#[test]
fn small_modules_that_store_are_kept_with_what_they_need() {
    let read = keeping(
        "primitive cell_table (q, d, c); output reg q; input d, c; table ? (01) : ? : 1; endtable endprimitive
         module wrapped (output q, input d, c); cell_table u (q, d, c); endmodule
         module flop (input k, i, output reg o = 0); always @(negedge k) o <= i; endmodule
         module spare (input k, output reg o); always @(posedge k) o <= ~o; endmodule
         module m (input c, d, output y, z); INV tree (.A(c), .Y(n)); flop f (n, d, y); wrapped w (z, d, c); endmodule",
    );
    assert_eq!(kept(&read), ["INV", "flop", "wrapped"]);
    let written = celle_netlist::formats::write_verilog(read.mapped.as_ref().unwrap(), &KIT.0, &read.interface);
    has(&written, &["flop f (.k(n), .i(d), .o(y));", "negedge k", "endprimitive"]);
    let counter = "module count (input k, output reg [3:0] o);\nalways @(posedge k) o <= o + 1; endmodule
        module chip (input c, output [3:0] y); count u (c, y); endmodule";
    refused(crate::read(&source("rtl.v", counter)), 2, "-top chip;");
}

#[test]
fn the_top_is_found_or_asked_for() {
    let module = |mark: &str, name: &str| format!("{mark} module {name} (input x, output y); not (y, x); endmodule\n");
    let text = module("(* top = 0, src = \"top\" *)", "a") + &module("(* top = 32'd1 *)", "b");
    assert_eq!(design(&text).interface.module(), "b");
    let chosen = read_design_as(&source("m.v", text), &KIT.0, &KIT.1, Reading::new(Some("a"), Keep::NoGate));
    assert_eq!(chosen.unwrap().interface.module(), "a");
    refused(read(&source("m.v", module("(* top *)", "a") + &module("(* top *)", "b"))), 2, "--top");

    let user = |name: &str| format!(".model {name}\n.inputs a\n.outputs y\n.subckt part p=a r=y\n.end\n");
    let part = ".model part\n.inputs p\n.outputs r\n.names p r\n0 1\n.end\n";
    assert_eq!(design(&format!("{part}{}", user("one"))).interface.module(), "one");
    refused(read(&source("m.blif", format!("{part}{}{}", user("one"), user("two")))), 12, "--top");
    has(&design(&format!("{}{}{part}", user("one"), user("two"))).notes[0], &["not read", "two"]);
}

#[test]
fn split_buses_are_joined_where_the_format_has_none() {
    let read = design(
        ".model m\n.inputs B[0] B[1] B[2] gap[0] gap[2] up[1] up[0] s[0] s[1] s c\n.outputs y\n.names B[0] up[0] y\n10 1\n\
         .subckt DFF CK=c D=y Q=q\n.attr where \"a b\"\n.param INIT 01\n.cname r\n.end\n",
    );
    let pieces = ["(B, \\gap[0] , \\gap[2] , up, \\s[0] , \\s[1] , s, c, y)", "input [2:0] B;", "input [0:1] up;"];
    has(&round_trip(&read, &KIT), &[&pieces[..], &["(* where = \"a b\" *)\n  DFF #(.INIT(2'b01)) r ("]].concat());
    let scalars = design("module m (input \\B[0] , \\B[1] , output y); assign y = \\B[0] & \\B[1] ; endmodule");
    has(&round_trip(&scalars, &KIT), &["input \\B[0] ;"]);
}

#[test]
fn a_bus_of_an_aiger_file_stays_split_if_abc_could_not_read_it() {
    for (bits, declared) in [(128, "input [127:0] A;"), (129, "input \\A[128] ;")] {
        let inputs: String = (1..=bits).map(|input| format!("{}\n", 2 * input)).collect();
        let names: String = (0..bits).map(|bit| format!("i{bit} A[{bit}]\n")).collect();
        let text = format!("aag {bits} {bits} 0 1 0\n{inputs}3\n{names}");
        let read = celle_netlist::formats::read_design(&source("wide.aag", text), &KIT.0, &KIT.1).unwrap();
        has(&round_trip(&read, &KIT), &[declared]);
    }
}

#[test]
fn cells_that_only_a_footprint_tells_of_are_kept() {
    let lef = "MACRO TAP SIZE 1 BY 2 ; PIN RAIL USE POWER ; END RAIL END TAP
        MACRO ROM PIN A[0] DIRECTION INPUT ; END A[0] PIN A[1] END A[1] PIN Q DIRECTION OUTPUT ; END Q END ROM";
    let mut kit = KIT.clone();
    kit.1.merge(read_lef(&source("a.lef", lef)).unwrap().catalog);
    let text =
        "module m (input [1:0] a, inout p, output y); TAP t (.RAIL(p)); ROM r (.A(a), .Q(q)); not (y, q); endmodule";
    let read = celle_netlist::formats::read_design(&source("m.v", text), &kit.0, &kit.1).unwrap();
    computes(&read, |v| vec![!v("r/Q")]);
    has(&round_trip(&read, &kit), &["TAP t (.RAIL(p));", "ROM r (.A({a[1], a[0]}), .Q(q));"]);
}

#[test]
fn yosys_wide_multiplexers_need_no_library() {
    let read = design(
        "module m (input a, b, c, d, s, t, output y); \\$_MUX4_ u (.A(a), .B(b), .C(c), .D(d), .S(s), .T(t), .Y(y)); endmodule",
    );
    computes(&read, |v| vec![v(["a", "b", "c", "d"][usize::from(v("s")) + 2 * usize::from(v("t"))])]);
}
