"""The ASAP7 design rule manual (release 1p7) up to M2, without its SRAM and latch-up rules."""

import pya
from deck import FACING, along_x, along_y, apart, boxes, diagonal, enclosed, lacks_ends, nm, small

LAYERS = {
    "WELL": 1, "FIN": 2, "GATE": 7, "GCUT": 10, "ACTIVE": 11, "NSELECT": 12, "PSELECT": 13, "LIG": 16, "LISD": 17,
    "V0": 18, "M1": 19, "M2": 20, "V1": 21, "SDT": 88, "LVT": 98, "outline": 100,
}  # fmt: skip
KIT_LAYERS = {number: number for number in LAYERS.values()}
METALS = ("M1", "V1", "M2")
# The crossings of the LEF's tracks as (offset, pitch), and the sizes of a via's pads as (width, height).
# M2 runs along x, so a via may stand anywhere on it.
TRACKS = ((0, 9), (45, 36))
LOWER_PADS = ((18, 22), (22, 18))
UPPER_PADS = ((37, 18),)
UPPER_SPACING = 18


def width(layer, limit):
    return layer.width_check(nm(limit), False, FACING)


def space(layer, limit):
    return layer.space_check(nm(limit), False, FACING)


def margin(outer, inner, limit):
    return outer.enclosing_check(inner, nm(limit), False, FACING)


def tips(name, layer):
    """The spacings that depend on the lengths of the two edges."""
    edges = layer.edges()
    sides, wide = edges.with_length(nm(36) + 1, None, False), edges.with_length(nm(24), nm(36) + 1, False)
    narrow = edges.with_length(0, nm(24), False)
    yield f"{name}.S.1", layer.space_check(nm(18))
    yield f"{name}.S.2", (wide + narrow).separation_check(sides, nm(25), False, FACING)
    yield f"{name}.S.3", wide.space_check(nm(27), False, FACING)
    yield f"{name}.S.4", narrow.space_check(nm(31), False, FACING)
    yield f"{name}.S.5", narrow.separation_check(wide, nm(31), False, FACING)


def vias(name, cuts, metal):
    """The rules of a via and the metal above it."""
    capped = enclosed(cuts, metal, (5, 0, 5, 0), (0, 5, 0, 5))
    bare = cuts - capped
    yield f"{name}.W.1", cuts.width_check(nm(18))
    yield f"{name}.S.1", cuts.space_check(nm(18))
    yield f"{name}.S.2", diagonal(capped.space_check(nm(23), True))
    yield f"{name}.S.3", diagonal(bare.space_check(nm(30), True))
    yield f"{name}.S.4", diagonal(capped.separation_check(bare, nm(27), True))
    yield f"{name}.EN.above", lacks_ends(cuts, metal, 5, 0)
    beside = metal - cuts
    wider = [cuts.interacting(cuts.sized(dx, dy, 2) & beside) for dx, dy in ((1, 0), (0, 1))]
    yield f"{name}.AUX.width", wider[0] & wider[1]


def front_end(l, gate, channel):
    yield "WELL.W.1", along_x(width(l.WELL, 108))
    yield "WELL.W.2", along_y(width(l.WELL, 54))
    yield "WELL.S.1", along_y(space(l.WELL, 108))
    yield "WELL.S.2", along_x(space(l.WELL, 54))
    yield "WELL.A.1", small(l.WELL, 5832)
    yield "WELL.GATE.EX", margin(l.WELL, gate, 7)
    yield "FIN.W.1", boxes(l.FIN, lambda box: box.height() != nm(7))
    yield "FIN.W.2", along_x(width(l.FIN, 108))
    yield "FIN.S.1", boxes(l.FIN, lambda box: box.bottom % nm(27) != nm(10))
    yield "FIN.AUX.1", l.FIN.non_rectangles()
    yield "GATE.W.1", boxes(l.GATE, lambda box: box.width() != nm(20))
    yield "GATE.W.2", along_y(width(l.GATE, 40))
    yield "GATE.S.1", boxes(l.GATE, lambda box: box.left % nm(54) != nm(17))
    yield "GATE.S.2", along_x(space(l.GATE, 34))
    yield "GATE.S.3", gate.not_interacting(gate.moved(nm(54), 0) + gate.moved(-nm(54), 0))
    yield "GATE.AUX.1", l.GATE.non_rectangles()
    yield "GATE.AUX.2", along_y(space(l.GATE, 54))
    yield "GATE.ACTIVE.AUX.3", l.ACTIVE.edges().with_angle(90, False) & l.GATE
    yield "GATE.ACTIVE.EX.1", along_y(margin(gate, l.ACTIVE, 4))
    yield "GATE.ACTIVE.EX.2", along_x(margin(l.ACTIVE, gate, 25))
    yield "GATE.ACTIVE.S.4", along_x(apart(l.ACTIVE, gate, 9, FACING))
    yield "ACTIVE.FIN.EX.1", along_y(margin(l.ACTIVE, l.FIN, 10))
    yield "ACTIVE.W.1", along_y(width(l.ACTIVE, 27))
    yield "ACTIVE.W.2", boxes(channel, lambda box: box.height() % nm(27))
    yield "ACTIVE.W.3", along_x(width(l.ACTIVE, 16))
    yield "ACTIVE.S.1", along_y(space(l.ACTIVE, 27))
    yield "ACTIVE.S.2B", along_x(space(l.ACTIVE, 38))
    yield "ACTIVE.WELL.S.4", l.ACTIVE.separation_check(l.WELL, nm(27))
    yield "ACTIVE.WELL.EN.1", l.WELL.enclosing_check(l.ACTIVE, nm(27))
    yield "ACTIVE.A.1", small(l.ACTIVE, 864)
    yield "ACTIVE.AUX.1", l.ACTIVE - l.NSELECT - l.PSELECT
    yield "ACTIVE.AUX.3", along_x(l.ACTIVE.notch_check(nm(2000), False, FACING))
    yield "GCUT.W.1", along_y(width(l.GCUT, 17))
    yield "GCUT.ACTIVE.S.1", along_y(apart(l.GCUT, channel, 4, FACING))
    yield "GCUT.GATE.EX.1", along_x(margin(l.GCUT, l.GATE, 17))
    yield "GCUT.GATE.S.2", apart(l.GCUT, l.GATE, 17)
    yield "GCUT.S.3", along_y(space(l.GCUT, 35))
    yield "GCUT.AUX.1", l.GCUT.not_interacting(l.GATE)
    yield "GCUT.AUX.2", l.GCUT.edges().with_angle(90, False) & l.GATE
    yield "GCUT.AUX.3", l.GCUT.interacting(channel)
    for name in ("NSELECT", "PSELECT", "LVT"):
        layer = getattr(l, name)
        yield f"{name}.W.1", along_x(width(layer, 108))
        yield f"{name}.W.2", along_y(width(layer, 54))
        yield f"{name}.ACTIVE.EN.1", along_x(margin(layer, l.ACTIVE, 46))
        yield f"{name}.ACTIVE.EN.2", along_y(margin(layer, l.ACTIVE, 27))
        yield f"{name}.GATE.EX", margin(layer, gate, 7)
    yield "NSELECT.PSELECT.AUX.1", l.NSELECT & l.PSELECT


def middle(l, gate, channel):
    yield "SDT.W.1", along_x(width(l.SDT, 24))
    yield "SDT.W.3", boxes(l.SDT, lambda box: box.height() % nm(27))
    yield "SDT.S.1", along_x(space(l.SDT, 30))
    yield "SDT.GATE.S.2", l.SDT.separation_check(l.GATE, nm(5))
    yield "SDT.ACTIVE.OV.1", along_y(width(l.SDT & l.ACTIVE, 27))
    yield "SDT.GATE.AUX.1", l.SDT.interacting(l.GATE)
    yield "SDT.ACTIVE.AUX.2", l.SDT.edges().with_angle(0, False).not_interacting(l.ACTIVE.edges().with_angle(0, False))
    yield "SDT.ACTIVE.AUX.3", l.SDT.outside(l.ACTIVE)
    yield "SDT.LISD.AUX.4", l.SDT - l.LISD
    yield "LISD.W.1", l.LISD.width_check(nm(24))
    yield from tips("LISD", l.LISD)
    yield "LISD.A.1", small(l.LISD, 648)
    yield "LIG.W.1", l.LIG.width_check(nm(16))
    yield from tips("LIG", l.LIG)
    # These three hold between different nets. They are checked between all shapes that do not touch.
    yield "LIG.LISD.S.6", apart(l.LIG, l.LISD, 14)
    yield "LIG.LISD.S.7", diagonal(l.LIG.separation_check(l.LISD, nm(15), True))
    yield "LIG.SDT.S.8", apart(l.LIG, l.SDT, 14)
    yield "LIG.GATE.S.9A", along_y(apart(l.LIG, gate, 14, FACING))
    yield "LIG.GATE.S.9B", along_x(apart(l.LIG, gate, 17, FACING))
    yield "LIG.GATE.S.10", l.LIG.separation_check(channel, nm(5))
    yield "LIG.GCUT.S.11", along_y(apart(l.LIG, l.GCUT, 5, FACING))
    yield "LIG.A.1", small(l.LIG, 324)
    yield "LIG.LISD.A.2", small(l.LIG & l.LISD, 128)
    yield "LIG.GATE.A.3", small(l.LIG & gate, 320)
    yield "LIG.GATE.AUX.1", l.LIG.edges().with_angle(90, False) & l.GATE
    yield "LIG.GATE.EX.1", along_x(margin(l.LIG, gate, 1))
    yield "LIG.LISD.OV.1", width(l.LIG & l.LISD, 8)
    on_lisd, on_lig = l.V0.not_interacting(l.LIG), l.V0.interacting(l.LIG).not_inside(l.LISD)
    yield "V0.LISD.EN.2", lacks_ends(on_lisd, l.LISD, 3, 3)
    yield "V0.LIG.A.1", small(on_lig & l.LIG, 288)
    yield "V0.AUX.1", l.V0.outside(l.LIG + l.LISD)


def rules(l):
    gate = l.GATE - l.GCUT
    channel = gate & l.ACTIVE
    yield from front_end(l, gate, channel)
    yield from middle(l, gate, channel)
    yield from vias("V0", l.V0, l.M1)
    yield from vias("V1", l.V1, l.M2)
    yield "V1.M1.EN.1", lacks_ends(l.V1, l.M1, 5, 2)
    for name, metal in (("M1", l.M1), ("M2", l.M2)):
        yield f"{name}.W.1", metal.width_check(nm(18))
        yield from tips(name, metal)
        yield f"{name}.S.6", diagonal(metal.isolated_check(nm(20), True))
        yield f"{name}.A.1", small(metal, 504)
    for layer in vars(l).values():
        yield "GEOMETRY.NONORTHOGONAL", layer.non_rectilinear()


def net_rules(l, net_at):
    """The rules that depend on nets. `net_at` names the net of the diffusion behind an edge."""
    gaps = along_x(l.ACTIVE.isolated_check(nm(92), False, FACING))
    yield "ACTIVE.S.2A", [gap for gap in gaps.each() if net_at(gap.first) != net_at(gap.second)]


def circuit(l):
    """The regions of each kind of transistor (channel, diffusion, gate, bulk), and the chains of touching conductors."""
    gate = l.GATE - l.GCUT
    channel, diffusion = gate & l.ACTIVE, l.ACTIVE - gate
    n, p = diffusion & l.NSELECT, diffusion & l.PSELECT
    # ASAP7 cells hold no taps, so each bulk is taken to be on the rail that runs along it.
    substrate, rails = l.outline - l.WELL, l.M1.not_inside(l.outline)
    devices = {
        "NMOS_LVT": (channel & l.NSELECT & l.LVT & substrate, n, gate, substrate),
        "PMOS_LVT": (channel & l.PSELECT & l.LVT & l.WELL, p, gate, l.WELL),
    }
    chains = [
        (gate, l.LIG, l.V0, l.M1, l.V1, l.M2),
        (n, l.SDT, p),
        (l.SDT, l.LISD, l.V0),
        (l.LISD, l.LIG),
        (substrate, rails, l.WELL),
        (rails, l.M1),
    ]
    return devices, chains
