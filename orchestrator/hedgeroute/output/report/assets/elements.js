// Building elements. Text only ever enters the page as text nodes.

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

// Figures arrive as text, from the views. Only a scale's round numbers and a user's own are made here.
const exactly = (value) => value.toLocaleString("en", { maximumSignificantDigits: 10 });

const placeName = (place) => (place.name ? `${place.name} (${place.id})` : place.id);

const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
