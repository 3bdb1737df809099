// A plan's map. It has no tiles, so that the page needs no network.

const KM_A_DEGREE = 111.195;

// Hues are a golden angle apart, so that neighbours differ, and clear of the red that means risk.
const routeColour = (index) => `hsl(${30 + ((175 + index * 114.6) % 300)} 62% ${36 + (index % 3) * 6}%)`;

// Decodes a polyline into longitudes and latitudes.
function decodeLine(text) {
  const steps = [];
  for (let at = 0, bits = 0, shift = 0; at < text.length; at++) {
    const chunk = text.charCodeAt(at) - 63;
    bits |= (chunk & 31) << shift;
    shift += 5;
    if (chunk < 32) { steps.push(bits & 1 ? ~(bits >> 1) : bits >> 1); bits = shift = 0; }
  }
  let [lat, lon] = [0, 0];
  return Array.from({ length: steps.length / 2 }, (_, at) => [(lon += steps[2 * at + 1]) / 1e5, (lat += steps[2 * at]) / 1e5]);
}

// Maps positions onto the picture, so that all of them fit with north up.
function projection(kind, positions, size, margin) {
  const [east, north] = positions[0];
  const narrowing = Math.cos((north * Math.PI) / 180);
  // Longitudes count from the first place, also across the date line.
  const flat = ([x, y]) => (kind === "globe" ? [(((x - east + 540) % 360) - 180) * narrowing * KM_A_DEGREE, y * KM_A_DEGREE] : [x, y]);
  const points = positions.map(flat);
  const [[left, right], [bottom, top]] = [0, 1].map((axis) =>
    [-largest(points.map((point) => -point[axis])), largest(points.map((point) => point[axis]))]);
  const unit = (Math.max(right - left, top - bottom) || 1) / size;
  const [width, height] = [size + 2 * margin, Math.max((top - bottom) / unit, 0.6 * size) + 2 * margin];
  const project = (position) => {
    const [x, y] = flat(position);
    return [width / 2 + (x - (left + right) / 2) / unit, height / 2 - (y - (bottom + top) / 2) / unit].map((value) => +value.toFixed(3));
  };
  const locate = ({ x, y }) => {
    const [across, up] = [(x - width / 2) * unit + (left + right) / 2, (height / 2 - y) * unit + (bottom + top) / 2];
    return kind === "globe" ? [east + across / narrowing / KM_A_DEGREE, up / KM_A_DEGREE] : [across, up];
  };
  return { project, locate, unit, width, height };
}

// `across` is the distance that the whole width stands for.
function showScale(bar, across, kind) {
  const power = 10 ** Math.floor(Math.log10(across / 4));
  const length = power * [5, 2, 1].find((factor) => power * factor <= (across / 4) * 1.001);
  const inMetres = kind === "globe" && length < 1;
  bar.style.width = `${(100 * length) / across}%`;
  bar.textContent = exactly(inMetres ? length * 1000 : length) + (kind !== "globe" ? "" : inMetres ? " m" : " km");
}

// Rings mark risky stops, unless `detours` (paths from a stop to its depot and back) or `marked` places
// are given to be shown instead.
function drawMap({ places, depots, kind, roads, given }, plan, { detours = null, marked = null } = {}) {
  // A given route keeps its colour in every plan.
  const names = given && [...new Set([...given, ...plan.routes.map((route) => route.name)])];
  const leg = (from, to) => (roads?.lines[`${from}>${to}`] ? decodeLine(roads.lines[`${from}>${to}`]) : [places[from].at, places[to].at]);
  const way = (path) => path.slice(1).flatMap((place, before) => leg(path[before], place));
  const ways = plan.routes.map(({ depot, stops, end }) => (end === depot
    ? { stem: way([stops.at(-1), depot, stops[0]]), rest: way(stops) }
    : { stem: way([depot, stops[0]]), rest: way(end === null ? stops : [...stops, end]) }));

  // A place that is off the map would shrink the rest to a dot.
  const astray = new Set(plan.unserved.filter(([, , isOffMap]) => isOffMap).map(([place]) => place));
  const shown = places.filter((_, place) => !astray.has(place)).map((place) => place.at);
  const { project, unit, width, height } = projection(kind, [...shown, ...ways.flatMap(({ stem, rest }) => [...stem, ...rest])], 480, 20);
  const line = (points, attributes, ...tip) => svg("polyline", { points: points.map(project).join(" "), ...attributes }, ...tip);
  const streets = (lines, name) =>
    svg("path", { class: `streets ${name}`, d: lines.map((text) => `M${decodeLine(text).map(project).join(" ")}`).join("") });

  // Marks keep their size as the map zooms, or nearly: a crowd of small ones grows as it spreads.
  const dot = Math.max(1.2, Math.min(4, 32 / Math.sqrt(places.length)));
  const resizers = [];
  const circle = (place, size, attributes, tip) => {
    const [cx, cy] = project(places[place].at);
    const mark = svg("circle", { cx, cy, ...attributes }, svg("title", {}, `${placeName(places[place])}: ${tip}`));
    resizers.push((share) => mark.setAttribute("r", size * share * Math.min(4, dot / Math.sqrt(share))));
    return mark;
  };
  const square = (depot) => {
    const [x, y] = project(depot.at);
    const mark = svg("rect", { class: "depot" }, svg("title", {}, depots > 1 ? `Depot ${placeName(depot)}` : "Depot"));
    resizers.push((share) => fill(mark, { x: x - 6 * share, y: y - 6 * share, width: 12 * share, height: 12 * share }, []));
    return mark;
  };

  const routes = plan.routes.map((route, index) =>
    svg("g", { class: "route", color: routeColour(given ? names.indexOf(route.name) : index) },
      line(ways[index].stem, { class: "stem" }),
      line(ways[index].rest, {}, svg("title", {}, `Route ${route.name}`)),
      route.stops.map((place, stop) => circle(place, 1, stop < route.done ? { class: "done" } : {}, `route ${route.name}, stop ${stop + 1}`))));

  const risks = () => plan.routes.flatMap((route) =>
    route.risks.map(([place, share, text]) => circle(place, 1.7 + 3 * Math.sqrt(share), { class: "risky" }, text)));

  const map = picture(width, height, "Map of the routes",
    roads ? [streets(roads.side, "side"), streets(roads.main, "main")] : null,
    routes,
    detours?.map((path) => [line(way(path), { class: "detour" }), circle(path[0], 2.2, { class: "risky" }, "ran short here")])
      ?? marked?.map((place) => circle(place, 2.2, { class: "moved" }, "moves or is new")) ?? risks(),
    places.flatMap(({ match }, place) => (match === "street" ? [circle(place, 3, { class: "vague" }, "only its street is known")] : [])),
    plan.unserved.map(([place, reason]) => circle(place, 1.4, { class: "unserved" }, `not served (${reason})`)),
    places.slice(0, depots).map(square));

  const bar = kind === "sketch" ? null : html("div", { class: "scale" });
  let lastShare = null;
  const resize = (share) => {
    if (share === lastShare) return;
    lastShare = share;
    resizers.forEach((each) => each(share));
    if (bar) showScale(bar, width * share * unit, kind);
  };
  resize(1);
  const credit = roads && html("a", { class: "credit", href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noreferrer" },
    "© OpenStreetMap contributors");
  const caption = "No positions were given, so this is a sketch made from the distances.";
  return html("figure", { class: "map" },
    html("div", { class: "frame" }, map, panAndZoom(map, width, height, resize).buttons, bar, credit),
    kind === "sketch" ? html("figcaption", {}, caption) : null);
}
