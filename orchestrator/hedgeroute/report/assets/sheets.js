// The drivers' sheets: one for each vehicle's whole day.

const routeName = (route, index) => (route.driver ? `${index + 1} · ${route.driver}` : `${index + 1}`);

function driverSheets(instance, plan) {
  const days = [];
  plan.routes.forEach((route, index) => {
    if ((route.trip ?? 1) === 1) days.push([]);
    days.at(-1).push({ ...route, index });
  });
  return days.map((trips) => driverSheet(instance, plan, trips));
}

function driverSheet(instance, plan, trips) {
  const [first, several] = [trips[0], trips.length > 1];
  const title = several
    ? `Routes ${first.index + 1} to ${trips.at(-1).index + 1} · ${first.vehicle} ${first.vehicle_number}`
    : `Route ${routeName(first, first.index)}`;
  const stops = trips.reduce((sum, trip) => sum + trip.stops.length, 0);
  const full = first.loads.map((load, at) => amount(load.capacity, instance.measures[at])).join(", ");
  const depot = instance.depots > 1 ? `depot ${placeName(instance.places[first.depot])}` : "the depot";
  return html("details", { class: "sheet" },
    html("summary", {}, `${title}: ${counted(stops, "stop")}`),
    html("p", {}, `${instance.name}, plan “${plan.title}”. Load the vehicle full (${full})${several ? " for each trip" : ""}. `,
      `If you run short, reload at ${depot} and carry on from the same stop.`),
    trips.map((trip) => [
      several ? html("h3", {}, `Trip ${trip.trip} (route ${trip.index + 1})`) : null,
      tripNotes(trip),
      html("div", { class: "scroll" }, stopTable(instance, trip)),
    ]));
}

function tripNotes(trip) {
  const end = trip.returns ? "back" : "done";
  const notes = [
    "arrivals" in trip && `Leave at ${clock(trip.departure)}; ${end} at ${clock(trip.finish)}.`,
    !trip.returns && "The day ends at the last stop.",
    trip.short_of && trip.failure >= RISKY && `It is most likely to run short of ${trip.short_of}.`,
  ].filter(Boolean);
  return notes.length ? html("p", {}, notes.join(" ")) : null;
}

function stopTable({ places, depots, demand, measures }, trip) {
  const hours = ({ opens, closes }) => [opens, closes].map((time) => (time === undefined ? "" : clock(time))).join("–");
  const timed = "arrivals" in trip;
  const expected = measures.map((measure) => (measure ? `Expected ${measure}` : "Expected"));
  return table(
    ["Stop", "Customer", ...(timed ? ["Arrive", "Open"] : []), ...expected, "May run short", "Delivered"],
    trip.stops.map((place, stop) => [
      stop + 1,
      placeName(places[place]),
      ...(timed ? [clock(trip.arrivals[stop]), hours(places[place])] : []),
      ...demand[place - depots].map((fitted) => number(fitted.mean)),
      trip.stop_failures[stop] >= RISKY ? percent(trip.stop_failures[stop]) : "",
      "",
    ]));
}
