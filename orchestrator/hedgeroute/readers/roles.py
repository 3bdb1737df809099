"""What a column can be, and the headers that people write for each."""

from hedgeroute.tabular.headers import Vocabulary

# Each role's names in ranks, best first. Two columns of the same rank are for the user to settle.
_NAMES: dict[str, tuple[str, ...]] = {
    "id": (
        "customer id, customer code, customer no, customer number, customer nr, client id, "
        "client code, client no, account no, account number, account id, cust id, cust no, "
        "store id",
        "id",
        "customer, client, account, code, store, shop",
        "name, customer name",
    ),
    "name": ("name, customer name, client name", "customer, client, shop, store"),
    "x": ("x, x coord, x coordinate, easting",),
    "y": ("y, y coord, y coordinate, northing",),
    "lat": ("lat, latitude",),
    "lon": ("lon, lng, long, longitude",),
    "mean": ("mean, mean demand, average demand, avg demand, forecast",),
    "sd": ("sd, std, stdev, stddev, std dev, standard deviation",),
    "family": ("family",),
    "swing": ("swing",),
    "opens": ("opens, opens at, opening, opening time, open from, ready time",),
    "closes": ("closes, closes at, closing, closing time, open until",),
    "windows": ("windows, time windows, delivery windows", "time window, opening hours, hours"),
    "opens_2": ("opens 2, opening time 2, reopens",),
    "closes_2": ("closes 2, closing time 2",),
    "breaks": ("breaks, break, lunch break",),
    "break_minutes": ("break minutes, break duration, break length",),
    "break_earliest": ("break earliest, break from, earliest break",),
    "break_latest": ("break latest, break until, latest break",),
    "cost_per_hour": ("cost per hour, cost per h, cost h, cost hour, hourly cost, hourly rate",),
    # Too loose to be hours on their own; they count only beside the other end.
    "opens_beside": (
        "earliest, earliest time, from, window start, tw start, tw early, start time",
    ),
    "closes_beside": (
        "due date, due time, due, due by, deadline, latest, latest time, until, to, open to, "
        "window end, tw end, tw late, end time",
    ),
    "service_minutes": (
        "service minutes, service time, service duration, unloading minutes, unloading time, "
        "service seconds, service hours",
    ),
    "loading_minutes": ("loading minutes, loading time",),
    "skills": ("skills, skill, required skills, skills required, skills needed",),
    "banned_vehicles": ("banned vehicles, banned vehicle, forbidden vehicles, excluded vehicles",),
    "release": ("release, release time, released at, goods ready",),
    "skip_cost": ("skip cost, skip penalty, cost of skipping, prize",),
    "day": (
        "day, date, delivery date, delivery day, datum",
        "order date, timestamp",
        "period, week",
    ),
    "demand": (
        "demand",
        "qty, quantity, order qty, order quantity, delivered, actual, weight, total weight, kg, "
        "volume, total volume, pallets, units, cases, crates, load, qty shipped, "
        "shipped qty, qty delivered, delivered qty, qty ordered, ordered qty",
    ),
    "vehicle": (
        "vehicle, vehicle type, vehicle name",
        "name, type",
        "id",
        "vehicle id, vehicle code",
    ),
    "vehicle_number": ("vehicle number, vehicle no",),
    "capacity": ("capacity, payload, max load",),
    "count": ("count, number of vehicles, number available, qty, quantity",),
    "fixed_cost": ("fixed cost, cost per day",),
    "cost_per_distance": (
        "cost per distance, cost per km, cost per mile, cost km, cost mile, "
        "cost per metre, cost per meter, cost per m, cost per kilometre, cost per kilometer",
    ),
    "shift_start": ("shift start, start, start time",),
    "shift_end": ("shift end, end, end time",),
    "max_minutes": (
        "max minutes, max working minutes, max duration, max hours, max working hours, "
        "max working time",
    ),
    "max_trips": ("max trips, maximum trips, trips per day, trips",),
    "max_stops": ("max stops, maximum stops, max customers, max deliveries",),
    "max_distance": ("max distance, maximum distance, max km, max miles, max range",),
    "depot": ("depot, depot id, depot code, home depot, start depot",),
    "returns": ("returns, returns to depot, return to depot, round trip",),
    "from": ("from, origin, from id, source",),
    "to": ("to, destination, to id, target",),
    "distance": ("distance, dist, km, miles, metres, meters, kilometres, kilometers",),
    "duration": (
        "duration, minutes, time, travel time, travel minutes, seconds, travel seconds, hours",
    ),
    "route": ("route, route id, route no, route number, tour", "trip"),
    "trip": ("trip, trip no, trip number",),
    "stop": ("stop, stop no, sequence, seq",),
    "instance": ("instance",),
    "ignore": (),
}

VOCABULARY = Vocabulary(
    _NAMES,
    keys=("id", "day", "vehicle"),
    positions=("lat", "x"),
    labels=("id", "name", "day"),
    qualified=("demand", "mean", "sd", "capacity"),
    # A vehicle's name is the key "name" in a request, so it may be mapped as that too.
    aliases={"name": "vehicle"},
)
