// A plan's map. It has no tiles, so that the page needs no network.

const RISKY = 0.01;

// Hues a golden angle apart, so that neighbours differ, and clear of the red that means risk.
const routeColour = (index) => `hsl(${30 + ((175 + index * 114.6) % 300)} 62% ${36 + (index % 3) * 6}%)`;

// With `detours`, pairs of a place and its depot, it shows those in place of the risk at each stop.
function drawMap({ places, depots, sketched }, plan, { detours = null } = {}) {
  const [size, margin] = [480, 20];
  const [right, top] = [0, 1].map((axis) => largest(places.map((place) => place.at[axis])));
  const height = Math.max(top, 0.5) * size;
  const at = (place) => [
    margin + (places[place].at[0] + (1 - right) / 2) * size,
    margin + height / 2 + (top / 2 - places[place].at[1]) * size,
  ];
  const dot = Math.max(1.2, Math.min(4, 32 / Math.sqrt(places.length)));
  const circle = (place, r, attributes, tip) =>
    svg("circle", { cx: at(place)[0], cy: at(place)[1], r, ...attributes }, svg("title", {}, tip));

  const routes = plan.routes.map((route, index) =>
    svg("g", { class: "route", color: routeColour(index) },
      svg("polyline", { class: "stem", points: [...(route.returns ? [route.stops.at(-1)] : []), route.depot, route.stops[0]].map(at).join(" ") }),
      svg("polyline", { points: route.stops.map(at).join(" ") }, svg("title", {}, `Route ${index + 1}`)),
      route.stops.map((place, stop) =>
        circle(place, dot, {}, `${placeName(places[place])}: route ${index + 1}, stop ${stop + 1}`))));

  const risks = plan.routes.flatMap((route) =>
    route.stops.map((place, stop) => [place, route.stop_failures[stop]])
      .filter(([, share]) => share >= RISKY)
      .map(([place, share]) => circle(place, dot * (1.7 + 3 * Math.sqrt(share)), { class: "risky" },
        `${placeName(places[place])}: runs short here on ${percent(share)} of days`)));

  const trips = (detours ?? []).map(([place, depot]) => [
    svg("polyline", { class: "detour", points: [place, depot].map(at).join(" ") }),
    circle(place, dot * 2.2, { class: "risky" }, `Ran short at ${placeName(places[place])}`),
  ]);

  const map = picture(size + 2 * margin, height + 2 * margin, "Map of the routes",
    routes,
    detours ? trips : risks,
    plan.unserved.map(([place, reason]) =>
      circle(place, dot * 1.4, { class: "unserved" }, `${placeName(places[place])}: not served (${reason})`)),
    places.slice(0, depots).map((depot, place) =>
      svg("rect", { class: "depot", x: at(place)[0] - 6, y: at(place)[1] - 6, width: 12, height: 12 },
        svg("title", {}, depots > 1 ? `Depot ${placeName(depot)}` : "Depot"))));
  const caption = "No positions were given, so this is a sketch made from the distances.";
  return html("figure", { class: "map" }, map, sketched ? html("figcaption", {}, caption) : null);
}
