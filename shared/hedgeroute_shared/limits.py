"""Sets the largest inputs that are accepted. docs/input.md states them for users."""

CUSTOMERS = 20_000
# A table of roads is held whole: 1.6 GB at this size.
CUSTOMERS_ON_ROADS = 10_000
INSTANCES = 1_000
OMEGAS = 64
VEHICLE_TYPES = 100
ROTA_ROWS = 20_000
DEPOTS = 100
MEASURES = 8
WINDOWS = 8
BREAKS = 4
PERIODS = 288  # of one kind of leg, on one day
LEG_KINDS = 16
TRIPS = 200_000
PERIOD_DAYS = 35
VISITS = 20_000  # in one period
# A period's search holds every customer on every day.
CUSTOMER_DAYS = 200_000
PATTERNS = 100  # of one customer
FILE_BYTES = 256 * 2**20
SCENARIOS = 20_000
TRIALS = 1_000_000
# Scenarios and histories are held in memory as customers × samples.
SAMPLE_CELLS = 50_000_000
# Beyond this, sums of squares lose the small values beside it.
MAGNITUDE = 1e15
# One customer's mean demand may come to this many vehicle loads.
LOADS_PER_CUSTOMER = 1_000
