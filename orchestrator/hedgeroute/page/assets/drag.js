// Dragging stops with a mouse or a finger, in the list and on the map.
import { byId } from "./forms.js";
import { html } from "./drawing.js";

const HOLD_MS = 300; // after which a finger on a stop drags it, and no longer scrolls the list
const EDGE = 48; // within which the list scrolls by itself
export const isDragging = () => document.body.classList.contains("dragging");

// `moved` gives the ids that go with a stop, or none if it must stay. `dropped` is told those and the place.
export function onDrag(mapOf, moved, dropped) {
  addEventListener("pointerdown", (event) => {
    if (event.button || !event.isPrimary || event.shiftKey) return;
    const map = mapOf(), stop = event.target.closest("#list .stop"), isFinger = event.pointerType === "touch";
    const mark = map?.image.contains(event.target) && !map.isPickingArea && map.nearest(event);
    const ids = stop || mark ? moved(stop?.dataset.stop ?? mark.id) : [];
    // Among crowded stops, a finger moves the map, unless it is on one that is selected.
    if (!ids.length || (mark && isFinger && !map.isRoomy && !map.image.querySelector(`.marked [data-mark="${CSS.escape(mark.id)}"]`))) return;
    if (mark) event.stopPropagation(); // or else the map would move with it
    follow(event, ids, map, isFinger && stop && !event.target.matches("i"), dropped);
  }, true);
}

function follow(start, ids, map, mustHold, dropped) {
  const ended = new AbortController(), on = (name, handle) => addEventListener(name, handle, { signal: ended.signal, passive: false, capture: true });
  const label = html("div", { class: "ghost" }), name = ids[1] ? `${ids.length} stops` : stopWith(ids[0]).querySelector("b").textContent;
  let [last, place, isHeld] = [start, null, !mustHold];
  const hold = setTimeout(() => { isHeld = true; if (mustHold) begin(); }, HOLD_MS);

  function begin() {
    document.body.classList.add("dragging");
    document.body.append(label);
    requestAnimationFrame(function step() {
      if (ended.signal.aborted) return;
      scrollNear(last);
      aim();
      requestAnimationFrame(step);
    });
  }

  function aim() {
    place?.element.classList.remove(place.look);
    place = placeAt(last, ids, map);
    place?.element.classList.add(place.look);
    label.textContent = place ? `${name} → ${place.title}` : name;
    label.style.translate = `${last.clientX + 14}px ${last.clientY - (last.pointerType === "touch" ? 56 : -10)}px`;
  }

  function end() {
    clearTimeout(hold);
    ended.abort();
    label.remove();
    place?.element.classList.remove(place.look);
    document.body.classList.remove("dragging");
  }

  on("pointermove", (event) => {
    if (event.pointerId !== start.pointerId) return;
    last = event;
    if (isDragging() || Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < 6) return;
    if (isHeld) begin();
    else end();
  });
  on("touchmove", (event) => isDragging() && event.cancelable && event.preventDefault());
  on("contextmenu", (event) => isDragging() && event.preventDefault());
  on("pointercancel", end);
  on("keydown", ({ key }) => key === "Escape" && end());
  on("pointerup", (event) => {
    const wasDragging = isDragging();
    last = event;
    if (wasDragging) aim();
    end();
    if (!wasDragging) return;
    // The click that follows a drop must not select what lies under it.
    addEventListener("click", (click) => click.stopImmediatePropagation(), { capture: true, signal: AbortSignal.timeout(30) });
    if (place) dropped(ids, place);
  });
}

export const stopWith = (id) => byId("list").querySelector(`.stop[data-stop="${CSS.escape(id)}"]`);

// Returns the id of the first stop after this one that is not being moved, or "" for the end.
export function stopAfter(stop, ids) {
  do stop = stop.nextElementSibling; while (stop && ids.includes(stop.dataset.stop));
  return stop?.dataset.stop ?? "";
}

function placeAt(event, ids, map) {
  const under = document.elementFromPoint(event.clientX, event.clientY);
  const mark = map?.image.contains(under) && map.nearest(event, ({ id, to }) => ids.includes(id) || !to?.startsWith("route"));
  const to = mark ? mark.to : under?.closest("[data-to]")?.dataset.to, stop = under?.closest(".trip .stop");
  if (!to || ids.includes(stop?.dataset.stop)) return null;
  const pill = byId("strip").querySelector(`[data-to="${CSS.escape(to)}"]`), place = { to, title: pill.textContent, element: pill, look: "target" };
  if (stop) {
    const { top, height } = stop.getBoundingClientRect(), isAbove = event.clientY < top + height * 0.6;
    return { ...place, element: stop, look: isAbove ? "above" : "below", before: isAbove ? stop.dataset.stop : stopAfter(stop, ids) };
  }
  // On its own route a stop goes after the one that it is dropped on, and on another where it fits best.
  const isOwn = map?.marks.get(ids[0])?.to === to;
  if (mark) return { ...place, element: mark.element, ...(isOwn && { before: stopAfter(stopWith(mark.id), ids) }) };
  return isOwn && map.image.contains(under) ? null : place;
}

function scrollNear({ clientX, clientY }) {
  const { top, bottom, left, right } = byId("list").getBoundingClientRect();
  if (clientX < left || clientX > right || clientY < top) return;
  byId("list").scrollTop += (Math.max(0, clientY - bottom + EDGE) - Math.max(0, top + EDGE - clientY)) / 3;
}
