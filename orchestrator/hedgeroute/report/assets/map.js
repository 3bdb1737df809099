// A plan's map. It has no tiles, so that the page needs no network.

const RISKY = 0.01;

// Hues a golden angle apart, so that neighbours differ, and clear of the red that means risk.
const routeColour = (index) => `hsl(${30 + ((175 + index * 114.6) % 300)} 62% ${36 + (index % 3) * 6}%)`;

// With `detours`, a list of places, it shows those in place of the risk at each stop.
function drawMap({ places, sketched }, plan, { detours = null } = {}) {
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
      svg("polyline", { class: "stem", points: [route.stops.at(-1), 0, route.stops[0]].map(at).join(" ") }),
      svg("polyline", { points: route.stops.map(at).join(" ") }, svg("title", {}, `Route ${index + 1}`)),
      route.stops.map((place, stop) =>
        circle(place, dot, {}, `${placeName(places[place])}: route ${index + 1}, stop ${stop + 1}`))));

  const risks = plan.routes.flatMap((route) =>
    route.stops.map((place, stop) => [place, route.stop_failures[stop]])
      .filter(([, share]) => share >= RISKY)
      .map(([place, share]) => circle(place, dot * (1.7 + 3 * Math.sqrt(share)), { class: "risky" },
        `${placeName(places[place])}: runs short here on ${percent(share)} of days`)));

  const trips = (detours ?? []).map((place) => [
    svg("polyline", { class: "detour", points: [place, 0].map(at).join(" ") }),
    circle(place, dot * 2.2, { class: "risky" }, `Ran short at ${placeName(places[place])}`),
  ]);

  const map = picture(size + 2 * margin, height + 2 * margin, "Map of the routes",
    routes,
    detours ? trips : risks,
    plan.unserved.map((place) =>
      circle(place, dot * 1.4, { class: "unserved" }, `${placeName(places[place])}: not served`)),
    svg("rect", { class: "depot", x: at(0)[0] - 6, y: at(0)[1] - 6, width: 12, height: 12 },
      svg("title", {}, "Depot")));
  const caption = "No positions were given, so this is a sketch made from the distances.";
  return html("figure", { class: "map" }, map, sketched ? html("figcaption", {}, caption) : null);
}
