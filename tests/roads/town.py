"""An invented town on the equator, where a step of the grid is STEP km both ways.

Two banks of a river have a bridge in the far north. A one-way street makes a loop south of the west
bank, and an island lies further south. Positions are in steps, east and north.
"""

from itertools import pairwise

DEGREES = 0.002
STEP = 0.2226


def at(east, north):
    return {"lat": round(north * DEGREES, 7), "lon": round(10 + east * DEGREES, 7)}


def streets(size):
    """Each is its points and its tags. The banks end at -1 and 1."""
    street = {"highway": "residential"}
    for side in (-1, 1):
        for line in range(size):
            yield [(side * (1 + line), north) for north in range(size)], street
            yield [(side * (1 + east), line) for east in range(size)], street
    yield [(-1, size - 1), (1, size - 1)], {"highway": "primary", "bridge": "yes"}
    yield [(-3, 0), (-3, -3), (-1, -3), (-1, 0)], street | {"oneway": "yes"}
    for ends in pairwise([(-1, -8), (1, -8), (1, -9), (-1, -9), (-1, -8)]):
        yield ends, street


def write_town(path, size):
    return write_map(path, list(streets(size)))


def write_map(path, ways, places=()):
    """Each way is its points and its tags, and each place its point and its tags."""
    import osmium

    corners = dict.fromkeys(point for points, _ in ways for point in points)
    numbers = {point: number for number, point in enumerate(corners, start=1)}
    with osmium.SimpleWriter(str(path)) as writer:
        for number, (point, tags) in enumerate([*((each, {}) for each in corners), *places], 1):
            location = at(*point)["lon"], at(*point)["lat"]
            writer.add_node(osmium.osm.mutable.Node(id=number, location=location, tags=tags))
        for number, (points, tags) in enumerate(ways, start=1):
            refs = [numbers[point] for point in points]
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=refs, tags=tags))
    return path


def customers(**positions):
    """A table with the depot on the west bank, half a step north of the corner by the river."""
    rows = [("depot", -1, 0.5, "", ""), *((id, *where, 10, 2) for id, where in positions.items())]
    lines = [
        f"{id},{at(x, y)['lat']},{at(x, y)['lon']},{mean},{sd}\n" for id, x, y, mean, sd in rows
    ]
    return "id,lat,lon,mean,sd\n" + "".join(lines)


def request(count=8, **more):
    places = [at((-1) ** n * (1 + n % 3), 0.3 + n * 0.618 % 3.5) for n in range(count)]
    instance = {
        "depot": at(-1, 0.5),
        "customers": [
            {"id": n, **place, "history": [8, 12, 9, 14]} for n, place in enumerate(places)
        ],
        "vehicles": [{"capacity": 35}],
        "roads": True,
    }
    return {"instances": [instance | more], "iterations": 200, "omegas": [0, 2], "trials": 200}
