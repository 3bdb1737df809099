// Building elements and formatting figures. Text only ever enters the page as text nodes.

const DATA = JSON.parse(document.getElementById("data").textContent);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  for (const child of children.flat(2)) if (child !== null) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const picture = (width, height, label, ...children) =>
  svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": label }, ...children);

const table = (headers, rows) =>
  html("table", {},
    html("thead", {}, html("tr", {}, headers.map((header) => html("th", {}, header)))),
    html("tbody", {}, rows.map((cells) => html("tr", {}, cells.map((cell) => html("td", {}, cell))))));

function number(value) {
  const size = Math.abs(value);
  const digits = size < 0.1
    ? { maximumSignificantDigits: 2 }
    : { maximumFractionDigits: size >= 10000 ? 0 : size >= 100 ? 1 : 2 };
  return value.toLocaleString("en", digits);
}

const amount = (value, measure) => (measure ? `${number(value)} ${measure}` : number(value));

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const percent = (share) => (share > 0 && share < 0.0005 ? "<0.1%" : `${(100 * share).toFixed(1)}%`);

const clock = (minutes) =>
  [Math.floor(Math.round(minutes) / 60), Math.round(minutes) % 60]
    .map((part) => String(part).padStart(2, "0")).join(":");

const placeName = (place) => (place.name ? `${place.name} (${place.id})` : place.id);

const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
