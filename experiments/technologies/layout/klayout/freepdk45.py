"""FreePDK45's rule table up to metal 2, with the stricter values of the public decks and the via rules of its LEF."""

import pya
from deck import FACING, apart, lacks_ends, nm, small

LAYERS = {
    "active": 1, "pwell": 2, "nwell": 3, "nimplant": 4, "pimplant": 5, "poly": 9,
    "contact": 10, "metal1": 11, "via1": 12, "metal2": 13, "outline": 235,
}  # fmt: skip
# The kit's own files number their layers differently. Layer 7 covers their N transistors, and 8 their P transistors.
KIT_LAYERS = {1: 3, 2: 2, 5: 1, 7: 4, 8: 5, 15: 9, 16: 10, 21: 11, 22: 12, 23: 13, 63: 235}
METALS = ("metal1", "via1", "metal2")
# The crossings of the LEF's tracks as (offset, pitch), and the sizes of a via's pads as (width, height).
TRACKS = ((95, 190), (95, 190))
LOWER_PADS = ((135, 65), (65, 135))
UPPER_PADS = ((70, 135), (135, 70))
UPPER_SPACING = 75


def rules(l):
    gate, wells, implant = l.poly & l.active, l.nwell + l.pwell, l.nimplant + l.pimplant
    field = l.poly - l.active
    yield "Well.1", l.nwell & l.pwell
    for well in (l.nwell, l.pwell):
        yield "Well.2", well.isolated_check(nm(225))
        yield "Well.3", well.notch_check(nm(135))
        yield "Well.4", well.width_check(nm(200))
        yield "Active.3", well.enclosing_check(l.active, nm(55))
        yield "Active.3", well.separation_check(l.active, nm(55))
    yield "Poly.1", l.poly.width_check(nm(50))
    yield "Poly.2", gate.space_check(nm(140))
    yield "Poly.3", l.poly.enclosing_check(l.active, nm(55), False, FACING)
    yield "Poly.3", gate.edges() & l.poly.edges() & l.active.edges()
    yield "Poly.4", l.active.enclosing_check(l.poly, nm(70), False, FACING)
    yield "Poly.5", apart(field, l.active, 50)
    yield "Poly.6", l.poly.space_check(nm(75))
    yield "Active.1", l.active.width_check(nm(90))
    yield "Active.2", l.active.space_check(nm(80))
    yield "Active.4", l.active - wells
    yield "Active.implant", l.active - implant
    yield "Implant.1", apart(implant, gate, 70)
    yield "Implant.2", apart(implant, l.contact, 25)
    yield "Implant.3", implant.space_check(nm(45))
    yield "Implant.overlap", l.nimplant & l.pimplant
    yield "Contact.1", l.contact.width_check(nm(65))
    yield "Contact.2", l.contact.space_check(nm(75))
    yield "Contact.3", l.contact - ((l.active ^ l.poly) & l.metal1)
    yield "Contact.4", l.active.enclosing_check(l.contact, nm(5))
    yield "Contact.5", l.poly.enclosing_check(l.contact, nm(5))
    yield "Contact.6", l.contact.separation_check(gate, nm(35))
    yield "Contact.7", apart(l.contact.interacting(l.poly), l.poly, 90)
    yield "Metal1.1", l.metal1.width_check(nm(65))
    yield "Metal1.2", l.metal1.space_check(nm(65))
    yield "Metal1.3", lacks_ends(l.contact, l.metal1, 35, 35)
    yield "Metal1.4", small(l.metal1, 8450)
    yield "Via1.1", l.via1.width_check(nm(65))
    yield "Via1.2", l.via1.space_check(nm(75))
    yield "Via1.3", lacks_ends(l.via1, l.metal1, 35, 35)
    yield "Via1.4", lacks_ends(l.via1, l.metal2, 35, 35)
    yield "Metal2.1", l.metal2.width_check(nm(70))
    yield "Metal2.2", l.metal2.space_check(nm(75))
    for layer in vars(l).values():
        yield "Grid", layer.grid_check(nm(2.5), nm(2.5))


def circuit(l):
    """The regions of each kind of transistor (channel, diffusion, gate, bulk), and the chains of touching conductors."""
    channel, diffusion = l.poly & l.active, l.active - l.poly
    n, p = diffusion & l.nimplant & l.pwell, diffusion & l.pimplant & l.nwell
    n_tap, p_tap = diffusion & l.nimplant & l.nwell, diffusion & l.pimplant & l.pwell
    devices = {
        "NMOS": (channel & l.nimplant & l.pwell, n, l.poly, l.pwell),
        "PMOS": (channel & l.pimplant & l.nwell, p, l.poly, l.nwell),
    }
    chains = [
        (l.poly, l.contact, l.metal1, l.via1, l.metal2),
        (n, l.contact, p),
        (l.nwell, n_tap, l.contact, p_tap, l.pwell),
    ]
    return devices, chains
