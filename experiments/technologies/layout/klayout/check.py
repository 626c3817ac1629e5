"""Judges a GDS file of standard cells with KLayout.

    klayout -b -r check.py -rd kit=freepdk45 -rd gds=cells.gds [-rd spice=cells.sp] [-rd lef=cells.lef]
        [-rd kit_gds=FILE_OR_FOLDER -rd kit_cells=INVX1,NAND2X1]

Checks design rules on each cell alone and in abutted rows. With `spice`, compares each cell's extracted netlist with
its schematic. With `lef`, compares each macro with the layout and looks for a way into each pin. `kit_cells`, read
from the kit's own layouts, join the rows; without `gds` they are the cells judged.

Prints a line `CHECK CELL FINDING` for each failure and then a count, and exits with 1 if anything failed.
"""

import bisect
import importlib
import itertools
import pathlib
import sys
import types

import pya

sys.dont_write_bytecode = True
sys.path.insert(0, str(pathlib.Path(__file__).parent))
from deck import PER_NM, nm

option = globals().get
deck = importlib.import_module(option("kit"))
layout = pya.Layout()
layout.dbu = 0.001 / PER_NM
failures = set()


def load(path, numbers, names=None):
    """Copies cells into `layout`, flat, with their layers renumbered and every datatype folded into 0."""
    source = pya.Layout()
    source.read(str(path))
    cells = []
    for original in source.top_cells():
        if names is None or original.name in names:
            cell = layout.create_cell(original.name)
            original.flatten(True)
            for index in source.layer_indexes():
                info = source.get_info(index)
                for shape in original.shapes(index).each() if info.layer in numbers else ():
                    if shape.is_text() or info.datatype == 0:
                        item = shape.text if shape.is_text() else shape.polygon
                        scaled = item.transformed(pya.ICplxTrans(source.dbu / layout.dbu))
                        cell.shapes(layout.layer(numbers[info.layer], 0)).insert(scaled)
            cells.append(cell)
    return cells


def index_of(name):
    return layout.layer(deck.LAYERS[name], 0)


def outline(cell):
    return pya.Region(cell.shapes(index_of("outline"))).bbox()


def regions(placed):
    """The merged layers of cells placed by the given transformations."""
    layers = {name: pya.Region() for name in deck.LAYERS}
    for (cell, where), (name, region) in itertools.product(placed, layers.items()):
        region.insert(cell.shapes(index_of(name)), where)
    return types.SimpleNamespace(**{name: region.merged() for name, region in layers.items()})


def markers(placed):
    for rule, found in deck.rules(regions(placed)):
        for marker in found.each():
            yield rule, marker.bbox()


def check_alone(cells):
    """Returns each cell's violations, found in one run with the cells far apart."""
    starts = list(itertools.accumulate((outline(cell).width() + gap for cell in cells), initial=0))
    found = {cell.name: [] for cell in cells}
    for rule, box in markers([(cell, pya.Trans(x, 0)) for cell, x in zip(cells, starts)]):
        at = bisect.bisect(starts, box.center().x + gap // 2) - 1
        found[cells[at].name].append((rule, box.moved(-starts[at], 0)))
    return found


def check_abutted(cells, neighbours, known):
    """Puts each side of each cell against its own mirror image, another cell and a neighbour, in rows that share
    their rails. What a cell breaks alone is not counted again."""
    sequence = []
    for turn, cell in enumerate(cells):
        other = neighbours[turn % len(neighbours)]
        sequence += [(cell, False), (cell, True), (other, turn % 2 == 0), (cell, True), (cell, False)]
    per_row = 25
    placed = []
    for row in range(0, len(sequence), per_row):
        x, height = 0, outline(cells[0]).height()
        flipped = row // per_row % 2
        # A row begins with the last cell of the row before, so that no pair is lost.
        for cell, mirrored in sequence[max(row - 1, 0) : row + per_row]:
            width = outline(cell).width()
            turn = [[pya.Trans.R0, pya.Trans.M90], [pya.Trans.M0, pya.Trans.R180]][flipped][mirrored]
            placed.append((cell, pya.Trans(x + width * mirrored, (row // per_row + flipped) * height) * turn))
            x += width
    old = {}
    for cell, where in placed:
        for rule, box in known[cell.name]:
            old.setdefault(rule, pya.Region()).insert((where * box).enlarged(1, 1))
    new = {}
    for rule, box in markers(placed):
        if rule != "Grid":  # merging moves the corners of an off-grid cell, and abutment cannot make new ones
            new.setdefault(rule, pya.Region()).insert(box.enlarged(1, 1))
    for rule, found in new.items():
        for polygon in found.not_interacting(old.get(rule, pya.Region())).each():
            touched = {cell.name for cell, where in placed if (where * outline(cell)).touches(polygon.bbox())}
            failures.add(("abutment", "+".join(sorted(touched)), rule))


def extract(cell):
    """The cell's nets and transistors, its layers, and its diffusions."""
    layers = regions([(cell, pya.Trans())])
    devices, chains = deck.circuit(layers)
    nets = pya.LayoutToNetlist(cell.name, layout.dbu)
    conductors = {id(region): region for group in [*chains, *devices.values()] for region in group}
    for number, region in enumerate(conductors.values()):
        nets.register(region, f"layer{number}")
    for model, (channel, diffusion, gate, bulk) in devices.items():
        terminals = {"SD": diffusion, "G": channel, "tG": gate, "W": bulk}
        nets.extract_devices(pya.DeviceExtractorMOS4Transistor(model), terminals)
    for chain in chains:
        for region in chain:
            nets.connect(region)
        for lower, upper in zip(chain, chain[1:]):
            nets.connect(lower, upper)
    for name in deck.METALS[::2]:
        labels = pya.Texts([shape.text for shape in cell.shapes(index_of(name)).each() if shape.is_text()])
        nets.register(labels, f"{name}_labels")
        nets.connect(getattr(layers, name), labels)
    nets.extract_netlist()
    return nets, layers, [diffusion for _, diffusion, _, _ in devices.values()]


def check_net_rules(cell, nets, layers, diffusions):
    def net_at(edge):
        behind = edge.shifted(-nm(1)).bbox().center()
        return [net.cluster_id for net in (nets.probe_net(region, behind) for region in diffusions) if net]

    for rule, found in deck.net_rules(layers, net_at) if hasattr(deck, "net_rules") else ():
        if found:
            failures.add(("drc", cell.name, rule))


def matches(cell, nets, schematics):
    """Whether devices, sizes, connections and port names are those of the schematic."""
    drawn = nets.netlist().dup()
    drawn.combine_devices()
    ours, theirs = drawn.circuit_by_name(cell.name), schematics.circuit_by_name(cell.name.upper())
    if ours is None or theirs is None:
        return False
    labelled = [net for net in ours.each_net() if net.name]
    ports = {pin.name(): theirs.net_for_pin(pin.id()) for pin in theirs.each_pin()}
    if sorted(net.name.upper() for net in labelled) != sorted(ports):
        return False
    drawn.make_top_level_pins()
    wanted = schematics.dup()
    for other in [circuit for circuit in wanted.each_circuit() if circuit.name != theirs.name]:
        wanted.remove(other)
    theirs = next(wanted.each_circuit())
    comparer = pya.NetlistComparer()
    comparer.same_circuits(ours, theirs)
    for net in labelled:
        comparer.same_nets(ours, theirs, net, theirs.net_by_name(net.name.upper()), True)
    return comparer.compare(drawn, wanted)


def read_abstracts(path):
    options = pya.LoadLayoutOptions()
    config = options.lefdef_config
    config.dbu, config.pin_property_name, config.macro_resolution_mode = layout.dbu, "pin", 1
    abstracts = pya.Layout()
    abstracts.read(path, options)
    return abstracts


def reachable(lower, upper, blocked, frame):
    """Whether, at some crossing of the tracks, the pin has upper metal or room for a via to it."""
    xs, ys = (range(nm(offset), end, nm(pitch)) for (offset, pitch), end in zip(deck.TRACKS, (frame.right, frame.top)))
    spots = [spot for spot in itertools.product(xs, ys) if (lower + upper).bbox().contains(*spot)]

    def pads(sizes, x, y):
        return [pya.Region(pya.Box(x - nm(w / 2), y - nm(h / 2), x + nm(w / 2), y + nm(h / 2))) for w, h in sizes]

    def is_clear(pad):
        return (pad & blocked).is_empty() and pad.separation_check(blocked, nm(deck.UPPER_SPACING)).is_empty()

    for spot in spots:
        if not (pads([(1, 1)], *spot)[0] & upper).is_empty():
            return True
        if any((pad - lower).is_empty() for pad in pads(deck.LOWER_PADS, *spot)):
            if any(is_clear(pad) for pad in pads(deck.UPPER_PADS, *spot)):
                return True
    return False


def check_abstract(cell, nets, layers, abstracts):
    macro = abstracts.cell(cell.name)
    if macro is None:
        return failures.add(("lef", cell.name, "missing"))

    def shapes(layer, pin=None):
        indexes = [index for index in abstracts.layer_indexes() if abstracts.get_info(index).name.split(".")[0] == layer]
        every = (shape for index in indexes for shape in macro.shapes(index).each() if not shape.is_text())
        return pya.Region([shape.polygon for shape in every if pin in (None, shape.property("pin"))]).merged()

    if shapes("OUTLINE").bbox() != outline(cell):
        failures.add(("lef", cell.name, "size"))
    for name in deck.METALS:
        if not (shapes(name) ^ getattr(layers, name)).is_empty():
            failures.add(("lef", cell.name, name))
    for net in nets.netlist().circuit_by_name(cell.name).each_net():
        if net.name:
            lower, upper = (nets.shapes_of_net(net, getattr(layers, name), True) for name in deck.METALS[::2])
            if any(not (shapes(name, net.name) ^ metal).is_empty() for name, metal in zip(deck.METALS[::2], (lower, upper))):
                failures.add(("lef", cell.name, f"pin:{net.name}"))
            is_rail = lower.bbox().width() >= outline(cell).width()
            if not is_rail and not reachable(lower, upper, shapes(deck.METALS[2]) - upper, outline(cell)):
                failures.add(("access", cell.name, net.name))


shipped = []
if option("kit_gds"):
    source, names = pathlib.Path(option("kit_gds")), option("kit_cells").split(",")
    for path in [source / f"{name}.gds" for name in names] if source.is_dir() else [source]:
        shipped += load(path, deck.KIT_LAYERS, names)
    if len(shipped) != len(names):
        raise ValueError(f"{source} lacks some of {names}")
new_cells = load(option("gds"), {number: number for number in deck.LAYERS.values()}) if option("gds") else []
judged = new_cells or shipped
if judged:
    gap = nm(54 * 190)  # a whole number of gate pitches in both kits
    known = check_alone(new_cells + shipped)
    failures.update(("drc", cell.name, rule) for cell in judged for rule, _ in known[cell.name])
    check_abutted(judged, shipped or judged[::-1], known)
schematics = pya.Netlist()
if option("spice"):
    schematics.read(option("spice"), pya.NetlistSpiceReader())
    schematics.combine_devices()
abstracts = option("lef") and read_abstracts(option("lef"))
for cell in judged:
    nets, layers, diffusions = extract(cell)
    check_net_rules(cell, nets, layers, diffusions)
    if option("spice") and not matches(cell, nets, schematics):
        failures.add(("lvs", cell.name, "mismatch"))
    if abstracts:
        check_abstract(cell, nets, layers, abstracts)
for failure in sorted(failures):
    print(*failure)
print(f"{len(judged)} cells, {len(failures)} failures", flush=True)
sys.exit(1 if failures else 0)
