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

// These follow figures.py.
function number(value) {
  const size = Math.abs(value);
  return value.toLocaleString("en", size < 1 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: size >= 100 ? 0 : 1 });
}

const exactly = (value) => value.toLocaleString("en", { maximumSignificantDigits: 10 });

const quantity = (value) => number(value >= 20 ? Math.round(value) : value);

const amount = (text, unit) => (unit ? `${text} ${unit}` : text);

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function percent(share) {
  if (share > 0 && share < 0.0005) return "<0.1%";
  if (share >= 0.9995 && share < 1) return ">99.9%";
  return `${(100 * share).toFixed((share >= 0.0995 && share < 0.99) || share % 1 === 0 ? 0 : 1)}%`;
}

function duration(minutes) {
  const [hours, rest] = [Math.floor(Math.round(minutes) / 60), Math.round(minutes) % 60];
  return hours ? `${hours} h ${String(rest).padStart(2, "0")} min` : `${rest} min`;
}

const clock = (minutes) =>
  [Math.floor(Math.round(minutes) / 60), Math.round(minutes) % 60]
    .map((part) => String(part).padStart(2, "0")).join(":");

const placeName = (place) => (place.name ? `${place.name} (${place.id})` : place.id);

const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
