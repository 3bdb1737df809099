// Narrows the list to the stops that match what is typed, whatever its case and accents.
import { all, byId } from "./forms.js";

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const main = document.querySelector("main");
let texts = null;

function narrow() {
  const words = plain(byId("search").value).split(/\s+/).filter(Boolean);
  if (!words.length && !texts) return;
  texts ??= all("#list .stop").map((stop) => {
    const who = stop.closest("[data-who]")?.dataset.who ?? "";
    return [stop, plain([stop.dataset.stop, stop.children[1].textContent, stop.children[2].textContent, stop.dataset.text ?? "", who].join(" "))];
  });
  const found = new Set(texts.filter(([, text]) => words.every((word) => text.includes(word))).map(([stop]) => stop));
  for (const [stop] of texts) if (stop.hidden === found.has(stop)) stop.hidden = !found.has(stop);
  const groups = new Set([...found].map((stop) => stop.closest("[data-group]")));
  for (const group of all("#list [data-group]")) group.hidden = !groups.has(group);
  byId("list").classList.toggle("narrowed", words.length > 0);
  byId("no-match").hidden = found.size > 0 || !words.length;
  main.dispatchEvent(new CustomEvent("narrowed", { detail: words.length ? new Set([...found].map((stop) => stop.dataset.stop)) : null }));
}

export function clearSearch() {
  byId("search").value = "";
  narrow();
}

// Enter goes to the stop with that very id, or else to the first that matches.
export function onSearch(pick) {
  byId("search").addEventListener("input", narrow);
  byId("search").addEventListener("keydown", ({ key, target }) => {
    const found = key === "Enter" ? all("#list .stop:not([hidden])") : [];
    if (found.length) pick(found.find((stop) => stop.dataset.stop === target.value.trim()) ?? found[0]);
  });
  main.addEventListener("drawn", () => { texts = null; narrow(); });
}

// What was in view stays in its place when the list is drawn anew.
let anchors = [];
main.addEventListener("drawing", () => {
  const list = byId("list"), { top, left, height } = list?.getBoundingClientRect() ?? {};
  const seen = list?.scrollTop ? [0.5, 0.35, 0.65, 0.2, 0.8].map((share) => document.elementFromPoint(left + 60, top + share * height)) : [];
  anchors = seen.map((each) => each?.closest("#list .stop:not([aria-selected=true])")).filter(Boolean).map((each) => [each, each.getBoundingClientRect().top]);
});
main.addEventListener("drawn", () => queueMicrotask(() => {
  const [stop, top] = anchors.find(([each]) => each.isConnected) ?? [];
  if (stop) byId("list").scrollTop += stop.getBoundingClientRect().top - top;
}));
