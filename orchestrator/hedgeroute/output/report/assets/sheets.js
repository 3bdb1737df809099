// The drivers' sheets: one for each vehicle's whole day.

function driverSheets(instance, plan) {
  const { places, kind } = instance;
  return plan.sheets.map(({ title, lead, depot, trips }) => html("details", { class: "sheet" },
    html("summary", {}, title),
    html("p", {}, `${instance.title}, “${plan.title}”. ${lead}`, kind === "globe" ? navigation(places[depot]) : null),
    trips.map(({ heading, notes, headers, rows }) => [
      heading && html("h3", {}, heading),
      notes ? html("p", {}, notes) : null,
      html("div", { class: "scroll" }, titled(title, table(headers, rows.map((row) => {
        const cells = [row.number ?? "", row.rest ? html("b", {}, row.rest) : customerCell(instance, row), ...row.cells];
        return headers.map((_, at) => cells[at] ?? "");
      })))),
    ])));

  // A table's head is repeated on each printed page, so a second page names its driver too.
  function titled(title, stops) {
    stops.tHead.prepend(html("tr", { class: "whose" }, html("td", { colspan: stops.rows[0].cells.length }, title)));
    return stops;
  }
}

function customerCell({ places, kind }, { place, refill }) {
  return [
    placeName(places[place]),
    refill && html("b", {}, ` (then ${refill})`),
    places[place].match === "street" ? html("b", { class: "note" }, "Only the street is known: go by the address.") : null,
    kind === "globe" ? navigation(places[place]) : null,
    Object.entries(places[place].notes ?? {}).map(([title, text]) => html("span", { class: "note" }, `${title}: ${text}`)),
  ];
}

// The first opens on any phone. The second lets Android offer every navigation app that it has.
function navigation({ at: [lon, lat] }) {
  const link = (href, text) => html("a", { href, target: "_blank", rel: "noreferrer" }, text);
  const position = `${lat.toFixed(6)},${lon.toFixed(6)}`;
  return html("span", { class: "navigate" },
    link(`https://www.google.com/maps/dir/?api=1&destination=${position}&travelmode=driving`, "Navigate"), " ",
    link(`geo:${position}?q=${position}`, "other app"));
}
