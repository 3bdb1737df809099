// What is selected on the day's screen: marked in the list and on the map, with its details.
import { html } from "./drawing.js";
import { stopWith } from "./drag.js";
import { all, byId, hasTyping } from "./forms.js";
import { morph } from "./morph.js";
import { clearSearch } from "./search.js";

export const selected = { stops: new Set(), route: null };
let map = null, shown = null, asked = null;

export const canMove = (stop) => Boolean(stop?.matches("[data-to] .stop:not(.delivered)"));
export const inOrder = () => all("#list .stop").filter((stop) => selected.stops.has(stop.dataset.stop) && canMove(stop)).map((stop) => stop.dataset.stop);

export function select(ids, route = null) {
  Object.assign(selected, { stops: new Set(ids), route });
  mark();
}

export function toggle(id) {
  if (!selected.stops.delete(id)) selected.stops.add(id);
  select(selected.stops);
}

export function goTo(id) {
  if (!stopWith(id)) return;
  if (stopWith(id).hidden) clearSearch();
  select([id]);
  stopWith(id).scrollIntoView({ block: "nearest" });
  map?.reveal(id);
}

export function goToRoute(name) {
  clearSearch();
  select([], name);
  const trip = tripWith(name), { top, bottom } = byId("list").getBoundingClientRect(), at = trip.getBoundingClientRect();
  if (at.bottom < top + 100 || at.top > bottom - 100) trip.scrollIntoView({ block: "start" });
}

export const tripWith = (name) => byId("list").querySelector(`.trip[data-key="${CSS.escape(name)}"]`);

export function mark(isFresh = false) {
  for (const id of selected.stops) if (!stopWith(id)) selected.stops.delete(id);
  if (selected.route && !tripWith(selected.route)) selected.route = null;
  const { stops, route } = selected, elements = [...stops].map(stopWith);
  for (const each of all("#list [aria-selected=true]")) each.removeAttribute("aria-selected");
  for (const each of elements) each.setAttribute("aria-selected", true);
  for (const each of all("[data-route]")) if (route === each.dataset.route || each.hasAttribute("aria-pressed")) each.setAttribute("aria-pressed", route === each.dataset.route);
  map?.mark(stops, route && `route:${route}`);
  byId("panel").hidden = !(stops.size || route);
  if (byId("selection")) {
    byId("selection").hidden = !elements.some(canMove);
    byId("pin").textContent = elements.length && elements.every((each) => each.matches(".pinned")) ? "Unpin" : "Pin";
  }
  showDetails(isFresh);
}

// Details that are being typed into are left alone, so that they still name the report that they saw.
async function showDetails(isFresh) {
  const { stops, route } = selected, details = byId("details");
  const query = stops.size > 1 ? null : `${new URLSearchParams(route ? { route } : { stop: [...stops][0] })}`;
  const isSame = query === shown, turn = (asked = {});
  if (byId("panel").hidden || !query) {
    shown = null;
    return details.replaceChildren(html("h2", {}, `${stops.size} stops`), html("p", { class: "hint" }, "Drag one, and they all go with it."));
  }
  if (isSame && (!isFresh || hasTyping(details))) return;
  if (!isSame) details.replaceChildren(html("h2", {}, route ? tripWith(route).dataset.title : stopWith([...stops][0]).querySelector("b").textContent));
  const answer = await fetch(`${location.pathname}/details?${query}`).catch(() => null), text = answer?.ok ? await answer.text() : null;
  if (turn !== asked || text === null) return;
  const fresh = Object.assign(document.createElement("div"), { innerHTML: text });
  if (!isSame) details.replaceChildren(fresh);
  else morph(details.firstElementChild, fresh);
  shown = query;
  if (!isSame && stops.size) map?.reveal([...stops][0]);
}

export function selectOn(newMap) {
  map = newMap;
  map.onTap((event) => {
    const hit = map.nearest(event), to = event.target.closest("[data-to]")?.dataset.to;
    if (hit && (event.shiftKey || event.ctrlKey || event.metaKey || map.isPickingArea)) toggle(hit.id);
    else if (hit) goTo(hit.id);
    else if (to?.startsWith("route:")) goToRoute(to.slice(6));
    else select([]);
  });
  const button = html("button", { type: "button", "aria-label": "Select an area", title: "Select an area (or hold Shift)", "aria-pressed": false, click: () => pickArea(!map.isPickingArea) }, "⬚");
  const pickArea = (isOn) => button.setAttribute("aria-pressed", (map.isPickingArea = isOn));
  map.view.buttons.append(button);
  map.image.parentNode.addEventListener("pointerdown", (start) => {
    if (!(map.image.contains(start.target) && (start.shiftKey || map.isPickingArea))) return;
    start.stopPropagation();
    const ended = new AbortController(), area = document.body.appendChild(html("div", { class: "area" }));
    addEventListener("pointermove", ({ clientX: x, clientY: y }) => Object.assign(area.style, {
      left: `${Math.min(x, start.clientX)}px`, top: `${Math.min(y, start.clientY)}px`, width: `${Math.abs(x - start.clientX)}px`, height: `${Math.abs(y - start.clientY)}px`,
    }), ended);
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, (event) => {
      if (area.offsetWidth > 6 && name === "pointerup") {
        select([...selected.stops, ...map.within(start, event).map(({ id }) => id)]);
        pickArea(false);
      }
      ended.abort();
      area.remove();
    }, ended);
  }, true);
}
