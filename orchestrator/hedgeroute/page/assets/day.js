// The day's screen: its clicks and keys, its date, its chart, and keeping it up to date.
import { drawCostAgainstRisk, html } from "./drawing.js";
import { isDragging, onDrag, stopAfter, stopWith } from "./drag.js";
import { all, byId, isBusy, leaveFor, progress, refresh, say, send } from "./forms.js";
import { showMap } from "./map.js";
import { onSearch } from "./search.js";
import { canMove, goTo, goToRoute, inOrder, mark, select, selectOn, selected, toggle, tripWith } from "./selection.js";

const POLL_MS = 3000, IDLE_MS = 60000;
const main = byId("day");
let map = null, lastClicked = null, lastActive = Date.now(), hadFocus = null;

// The fields are worked out when the edit's turn has come, from the plan that the last one left.
const edit = (fieldsOf) => send(`${location.pathname}/edit`, () => {
  const { stops = [], ...fields } = fieldsOf() ?? {};
  return fields.action && new URLSearchParams([...Object.entries(fields), ...stops.map((id) => ["stop", id])]);
});

function moveByKey(id, [along, across]) {
  const stop = stopWith(id), trip = stop.closest(".trip"), trips = all(".trip");
  if (across) return trips[trips.indexOf(trip) + across] && { action: "move", stops: inOrder(), to: trips[trips.indexOf(trip) + across].dataset.to };
  const neighbour = along < 0 ? stop.previousElementSibling : stop.nextElementSibling;
  return trip && neighbour && { action: "move", stops: [id], to: trip.dataset.to, before: along < 0 ? neighbour.dataset.stop : stopAfter(neighbour, []) };
}

function selectUpTo(stop) {
  const stops = all("#list .stop:not([hidden])"), ends = [stop, stopWith(lastClicked ?? "") ?? stop].map((each) => stops.indexOf(each)).sort((a, b) => a - b);
  select([...selected.stops, ...stops.slice(Math.max(ends[0], 0), ends[1] + 1).map((each) => each.dataset.stop)]);
}

main.addEventListener("click", (event) => {
  const stop = event.target.closest(".stop"), { route, selects, selectsRoute, deselects, opens } = event.target.closest("button")?.dataset ?? {};
  if (stop && event.shiftKey) return selectUpTo(stop);
  if (stop) (event.ctrlKey || event.metaKey || event.target.matches("i") ? toggle : goTo)((lastClicked = stop.dataset.stop));
  if (route) route === selected.route ? select([]) : goToRoute(route);
  if (selects) goTo(selects);
  if (selectsRoute) select(all(".stop", tripWith(selectsRoute)).map((each) => each.dataset.stop));
  if (deselects !== undefined) select([]);
  if (opens) drawChart();
});

const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
addEventListener("keydown", (event) => {
  const { key, target } = event, stop = target.closest(".stop"), id = stop?.dataset.stop, isCommand = event.ctrlKey || event.metaKey;
  if (target.matches("input:not([type=checkbox], [type=radio]), select, textarea") || document.querySelector("dialog[open]")) return;
  if (key === "Escape" && !isDragging()) select([]);
  else if (key === "/") byId("search").focus();
  else if (key.toLowerCase() === "z" && isCommand && byId("undo")) edit(() => ({ action: "undo" }));
  else if (key.toLowerCase() === "p" && !isCommand && inOrder().length) edit(() => ({ action: "pin", stops: inOrder() }));
  else if (stop && key === "Enter") goTo(id);
  else if (stop && key === " ") toggle(id);
  else if (stop && key in ARROWS && event.altKey) {
    if (!selected.stops.has(id)) select([id]);
    if (canMove(stop)) edit(() => moveByKey(id, ARROWS[key]));
  } else if (stop && ARROWS[key]?.[0]) {
    const stops = all("#list .stop:not([hidden])"), next = stops[stops.indexOf(stop) + ARROWS[key][0]] ?? stop;
    next.focus();
    if (event.shiftKey) select([...selected.stops, id, next.dataset.stop]);
    else goTo(next.dataset.stop);
  } else return;
  event.preventDefault();
});

main.addEventListener("submit", (event) => {
  const form = event.target, now = form.elements.now, clock = new Date();
  if (form === byId("selection")) {
    event.preventDefault();
    const fields = { action: event.submitter.value, to: form.to.value, stops: inOrder() };
    form.reset();
    edit(() => fields);
  }
  // Without a time zone in the settings, this browser's clock is a better guess than the server's.
  const isToday = location.pathname.endsWith(clock.toLocaleDateString("sv"));
  if (now && isToday && now.dataset.hasZone === undefined) now.value ||= clock.toTimeString().slice(0, 5);
});

// A date that is typed passes through others on its way, so it counts only once it is left.
let isTyped = false;
function openDay() {
  const { value, defaultValue, validity } = byId("date");
  if (validity.valid && value >= "2000" && value < "3000" && value !== defaultValue) leaveFor(value);
  else byId("date").value = defaultValue;
}
byId("date").addEventListener("keydown", ({ key }) => (key === "Enter" ? openDay() : (isTyped = true)));
byId("date").addEventListener("pointerdown", () => { isTyped = false; });
byId("date").addEventListener("change", () => isTyped || openDay());
byId("date").addEventListener("blur", openDay);

function drawChart() {
  if (!byId("safety")?.open) return;
  const data = JSON.parse(byId("data").textContent), buttons = () => all("#plans button");
  byId("chart")?.replaceChildren(drawCostAgainstRisk(data, data.picked, (index) => { buttons()[index].focus(); buttons()[index].click(); }));
}

async function drawMap() {
  if (map) return map.draw();
  if ((map = await showMap())) selectOn(map);
}

main.addEventListener("drawing", () => { hadFocus = document.activeElement; });
main.addEventListener("drawn", () => {
  drawMap();
  drawChart();
  mark(true);
  byId("news").hidden = true;
  // Where what had the focus has gone, its stop or else the next action takes it.
  if (hadFocus !== document.body && document.activeElement === document.body) {
    (hadFocus.dataset.stop ? stopWith(hadFocus.dataset.stop) : document.querySelector(".next form:last-of-type button"))?.focus({ preventScroll: true });
  }
  byId("said").textContent = byId("figures").textContent;
});
main.addEventListener("saved", () => mark(true));
main.addEventListener("narrowed", ({ detail }) => map?.narrow(detail));

function tell(...parts) {
  byId("news").replaceChildren(...parts);
  byId("news").hidden = false;
}

// Reports are drawn in as they come. Another dispatcher's change waits while this one is at work.
let lastHeard = new Date(), isCutOff = false;
async function follow() {
  const before = main.dataset.stamp, answer = document.hidden || isBusy() || isDragging() ? null : await progress();
  if (answer?.error) {
    isCutOff = true;
    tell(`This is the day as it was at ${lastHeard.toTimeString().slice(0, 5)}. ${answer.status === 401 ? answer.error : "The service does not answer."}`);
  } else if (answer && !isBusy() && !isDragging() && before === main.dataset.stamp) {
    lastHeard = new Date();
    if (isCutOff) [isCutOff, byId("news").hidden] = [false, true];
    const isOthers = answer.version !== main.dataset.version;
    if (isOthers && Date.now() - lastActive < IDLE_MS) {
      if (byId("news").hidden) tell("Someone else has changed this day. ", html("button", { type: "button", click: () => refresh() }, "Show their changes"));
    } else if (answer.stamp !== before) {
      await refresh();
      if (isOthers) say("Someone else has changed this day. You now see their changes.");
    }
  }
  setTimeout(follow, POLL_MS);
}
for (const name of ["pointerdown", "keydown"]) addEventListener(name, () => { lastActive = Date.now(); }, true);

onSearch((stop) => goTo(stop.dataset.stop));
onDrag(
  () => map,
  (id) => (!canMove(stopWith(id)) ? [] : selected.stops.has(id) ? inOrder() : [id]),
  (stops, { to, before }) => edit(() => ({ action: "move", stops, to, ...(before !== undefined && { before }) })),
);
drawMap();
setTimeout(follow, POLL_MS);
