// Moving stops. Each change goes to the service, which sends the plan back, drawn and measured.
import { DATA, drawCostAgainstRisk, drawMap, routeColour } from "./drawing.js";

const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const chipOf = (id) => all(".stop").find((chip) => chip.dataset.stop === id);
let selected = null, dragged = null, pending = Promise.resolve();

// Edits are sent one at a time, each worked out from the plan that the last one left.
function edit(fieldsOf) {
  pending = pending.then(async () => {
    const fields = fieldsOf();
    if (!fields) return;
    byId("plan").setAttribute("aria-busy", true);
    const body = new URLSearchParams({ ...fields, version: document.querySelector("[name=version]").value });
    const answer = await fetch(`${location.pathname}/edit`, { method: "POST", body })
      .then((response) => response.json())
      .catch(() => ({ error: "The service does not answer, so the change may not have been made." }));
    byId("plan").removeAttribute("aria-busy");
    [byId("error").textContent, byId("error").hidden] = [answer.error ?? "", !answer.error];
    if (answer.error) return byId("error").scrollIntoView({ block: "nearest" });
    if (answer.reload) return location.reload();
    const focused = document.activeElement.id;
    byId("plan").innerHTML = answer.html;
    for (const field of all("[name=version]")) field.value = answer.version;
    showPlan(answer);
    (focused === "undo" ? byId("undo") : chipOf(selected))?.focus({ preventScroll: focused === "undo" });
    byId("said").textContent = document.querySelector(".figures").textContent;
  });
}

const moveTo = (stop, { dataset }, position) =>
  ({ action: "move", stop, route: dataset.route ?? "", vehicle: dataset.vehicle ?? "", position });
const take = (plan) => edit(() => ({ action: "take", plan }));
const pin = () => edit(() => ({ action: "pin", stop: selected }));

export function showPlan({ plan, picked }) {
  const names = DATA.given && [...new Set([...DATA.given, ...plan.routes.map((route) => route.name)])];
  all(".row[data-route]").forEach((row, index) =>
    row.style.setProperty("--route", routeColour(names ? names.indexOf(row.dataset.route) : index)));
  byId("map").replaceChildren(drawMap(DATA, plan, { numbered: true }));
  byId("chart")?.replaceChildren(drawCostAgainstRisk(DATA, picked, (index) => take(byId("plans").children[index].dataset.plan)));
  const choice = byId("selection").querySelector("select");
  choice.append(...all(".row").map((row, index) => new Option(row.dataset.title, index)));
  choice.addEventListener("change", () => edit(() => moveTo(selected, all(".row")[choice.value], 1e6)));
  select(selected);
}

function select(id) {
  const chip = chipOf(id);
  selected = chip ? id : null;
  document.querySelector(".stop[aria-pressed]")?.removeAttribute("aria-pressed");
  chip?.setAttribute("aria-pressed", true);
  byId("selection").hidden = !chip;
  byId("selection").firstElementChild.textContent = chip?.textContent;
  byId("pin").textContent = chip?.classList.contains("pinned") ? "Unpin" : "Pin";
}

function byArrow([along, across]) {
  const chip = chipOf(selected), row = chip.closest(".row"), rows = all(".row"), chips = all(".stop", row);
  const [target, position] = [rows[rows.indexOf(row) + across], chips.indexOf(chip) + along];
  return target && position >= 0 && position < chips.length && moveTo(selected, target, position);
}

// Returns the stop that a dropped one would come before, or null for the end.
function droppedBefore({ target, clientX }) {
  const chip = target.closest(".stop");
  const box = chip?.getBoundingClientRect();
  return chip && clientX > box.left + box.width * 0.6 ? chip.nextElementSibling : chip;
}

const unmark = () => all(".over, .ahead").forEach((each) => each.classList.remove("over", "ahead"));
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HANDLERS = {
  click({ target }) {
    const { stop, plan, instance } = target.closest("button")?.dataset ?? {};
    if (stop) select(stop === selected ? null : stop);
    if (plan) take(plan);
    if (instance) edit(() => ({ action: "show", instance }));
    if (target.id === "undo") edit(() => ({ action: "undo" }));
    if (target.id === "pin") pin();
  },
  keydown(event) {
    if (event.key === "Escape") select(null);
    if (!selected || event.target.dataset.stop !== selected) return;
    if (event.key === "p") pin();
    if (event.key in ARROWS) { event.preventDefault(); edit(() => byArrow(ARROWS[event.key])); }
  },
  dragstart(event) {
    dragged = event.target.dataset?.stop;
    event.dataTransfer.setData("text/plain", "");
  },
  dragover(event) {
    unmark();
    const row = dragged && event.target.closest(".row");
    if (!row) return;
    event.preventDefault();
    row.classList.add("over");
    droppedBefore(event)?.classList.add("ahead");
  },
  dragend() { dragged = null; unmark(); },
  drop(event) {
    event.preventDefault();
    const [stop, row, before] = [dragged, event.target.closest(".row"), droppedBefore(event)];
    const others = all(".stop", row).filter((chip) => chip.dataset.stop !== stop);
    if (before?.dataset.stop !== stop) edit(() => moveTo(stop, row, before ? others.indexOf(before) : others.length));
  },
};
for (const [name, handler] of Object.entries(HANDLERS)) byId("plan")?.addEventListener(name, handler);
