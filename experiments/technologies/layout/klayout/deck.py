"""Checks that both rule decks are built from. Lengths are in nm."""

import pya

PER_NM = 4  # database units in a nanometre
FACING = pya.Region.Projection


def nm(length):
    return round(length * PER_NM)


def along_x(pairs):
    """The edge pairs whose distance is measured horizontally."""
    return pya.EdgePairs([pair for pair in pairs.each() if pair.first.dx() == 0])


def along_y(pairs):
    return pya.EdgePairs([pair for pair in pairs.each() if pair.first.dy() == 0])


def diagonal(pairs):
    """The pairs of whole edges that meet corner to corner."""

    def apart(pair):
        a, b = pair.first.bbox(), pair.second.bbox()
        if pair.first.dx() == 0:
            return a.bottom >= b.top or b.bottom >= a.top
        return a.left >= b.right or b.left >= a.right

    return pya.EdgePairs([pair for pair in pairs.each() if apart(pair)])


def boxes(region, keep):
    """The polygons whose bounding box satisfies `keep`."""
    return pya.Region([polygon for polygon in region.each_merged() if keep(polygon.bbox())])


def enclosed(cuts, metal, *choices):
    """The cuts that `metal` encloses by one of the `choices`, each a (left, bottom, right, top) of margins."""
    found = pya.Region()
    for left, bottom, right, top in (map(nm, choice) for choice in choices):

        def grown(region, sign):
            result = pya.Region()
            result.merged_semantics = False
            for box in (polygon.bbox() for polygon in region):
                result.insert(
                    pya.Box(box.left - sign * left, box.bottom - sign * bottom, box.right + sign * right, box.top + sign * top)
                )
            return result

        found += grown(grown(cuts.each_merged(), 1).inside(metal).each(), -1)
    return found.merged()


def lacks_ends(cuts, metal, one, other):
    """The cuts that `metal` does not enclose by `one` and `other` on two opposite sides."""
    choices = {(one, 0, other, 0), (other, 0, one, 0), (0, one, 0, other), (0, other, 0, one)}
    return cuts - enclosed(cuts, metal, *choices)


def small(region, area):
    return region.with_area(0, area * PER_NM**2, False)


def apart(a, b, distance, metric=pya.Region.Euclidian):
    """Where `a` and `b` are closer than `distance` without touching."""
    pairs = a.separation_check(b, nm(distance), False, metric)
    return pya.EdgePairs([pair for pair in pairs.each() if not pair.first.bbox().touches(pair.second.bbox())])
