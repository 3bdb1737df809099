// The drivers' sheets: one for each vehicle's whole day.

const routeName = (route, index) => [route.name ?? index + 1, route.driver].filter(Boolean).join(" · ");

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
    ? `Routes ${trips.map((trip) => trip.name ?? trip.index + 1).join(", ")} · ${first.who}`
    : `Route ${routeName(first, first.index)}`;
  const stops = trips.reduce((sum, trip) => sum + trip.stops.length, 0);
  return html("details", { class: "sheet" },
    html("summary", {}, `${title}: ${counted(stops, "stop")}`),
    html("p", {}, `${instance.title}, “${plan.title}”. ${several ? "" : `${first.leave}. `}`, first.if_short,
      instance.kind === "globe" ? navigation(instance.places[first.depot]) : null),
    trips.map((trip) => [
      several ? html("h3", {}, `Trip ${trip.trip} (route ${trip.name ?? trip.index + 1})`) : null,
      several ? html("p", {}, `${trip.leave}${instance.depots > 1 ? `, from ${placeName(instance.places[trip.depot])}` : ""}.`) : null,
      tripNotes(instance, trip, trip === trips.at(-1)),
      html("div", { class: "scroll" }, stopTable(instance, trip)),
    ]));
}

function tripNotes({ hours, units, places }, trip, isLast) {
  const end = trip.end === trip.depot ? "back" : "done";
  const notes = [
    trip.instruction && `Change: ${trip.instruction}.`,
    units.distance && `${amount(number(trip.distance), units.distance)}.`,
    "arrivals" in trip && !hours && `It takes ${duration(trip.finish - trip.departure)}.`,
    hours && `Leave at ${clock(trip.departure)}; ${end} at ${clock(trip.finish)}.`,
    trip.end !== trip.depot && `The ${isLast ? "day" : "trip"} ends at ${trip.end === null ? "the last stop" : `depot ${placeName(places[trip.end])}`}.`,
    trip.short_of && trip.failure >= RISKY && `It is most likely to run short of ${trip.short_of}.`,
  ].filter(Boolean);
  return notes.length ? html("p", {}, notes.join(" ")) : null;
}

// The first opens on any phone. The second lets Android offer every navigation app that it has.
function navigation({ at: [lon, lat] }) {
  const link = (href, text) => html("a", { href, target: "_blank", rel: "noreferrer" }, text);
  const position = `${lat.toFixed(6)},${lon.toFixed(6)}`;
  return html("span", { class: "navigate" },
    link(`https://www.google.com/maps/dir/?api=1&destination=${position}&travelmode=driving`, "Navigate"), " ",
    link(`geo:${position}?q=${position}`, "other app"));
}

function stopTable({ places, depots, demand, measures, whole, hours, kind }, trip) {
  const span = (ends) => ends.map((time) => (time === undefined ? "" : clock(time))).join("–");
  const open = ({ opens, closes, windows }) => (windows ?? [[opens, closes]]).map(span).join(", ");
  const start = (stop) => trip.service_starts?.[stop] ?? Math.max(trip.arrivals[stop], places[trip.stops[stop]].opens ?? 0);
  const arrival = (stop) =>
    clock(trip.arrivals[stop]) + (Math.round(start(stop)) > Math.round(trip.arrivals[stop]) ? `, wait until ${clock(start(stop))}` : "");
  const unsure = hours && (trip.arrival_intervals?.some(([first, last]) => last > first) || trip.stop_late?.some(Boolean));
  const collects = "pickup" in demand[0][0], expected = (mean, at) => quantity(whole[at] ? Math.round(mean) : mean);
  const headers = [
    "Stop", "Customer", ...(hours ? ["Arrive", "Open"] : []), ...(unsure ? ["Arrives 9 days in 10", "May be late"] : []),
    ...measures.map((measure) => (measure ? `Expected ${measure}` : "Expected")),
    ...(collects ? measures.map((measure) => amount("Pick up", measure)) : []), ...(trip.stop_fill_rates ? ["Share served"] : []), "May run short", "Delivered",
  ];
  const rows = trip.stops.map((place, stop) => [
    stop + 1,
    [
      placeName(places[place]),
      trip.refills[stop] ? html("b", {}, ` (then ${trip.refills[stop]})`) : null,
      places[place].match === "street" ? html("b", { class: "note" }, "Only the street is known: go by the address.") : null,
      kind === "globe" ? navigation(places[place]) : null,
      Object.entries(places[place].notes ?? {}).map(([title, text]) => html("span", { class: "note" }, `${title}: ${text}`)),
    ],
    ...(hours ? [arrival(stop), open(places[place])] : []),
    ...(unsure ? [span(trip.arrival_intervals[stop]), percent(trip.stop_late[stop])] : []),
    ...demand[place - depots].map((fitted, at) => expected(fitted.mean, at)),
    ...(collects ? demand[place - depots].map((fitted, at) => expected(fitted.pickup, at)) : []),
    ...(trip.stop_fill_rates ? [percent(trip.stop_fill_rates[stop])] : []),
    trip.stop_failures[stop] >= RISKY ? percent(trip.stop_failures[stop]) : "",
    stop < trip.done ? "served" : "",
  ]);
  for (const rest of [...(trip.breaks ?? [])].reverse()) {
    const cells = ["", html("b", {}, `Break of ${duration(rest.minutes)}`), clock(rest.start)];
    rows.splice(trip.service_starts.filter((at) => at <= rest.start).length, 0, headers.map((_, at) => cells[at] ?? ""));
  }
  return table(headers, rows);
}
