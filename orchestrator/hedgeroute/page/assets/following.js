// Keeps the drivers' cards up to date, and says so when it cannot.

const byId = (id) => document.getElementById(id);
const all = (selector) => [...byId("underway").querySelectorAll(selector)];
const keyOf = (field) => JSON.stringify([field.name, field.type === "checkbox" ? field.value : field.form.querySelector("[name=id]").value]);
let lastText = null, lastHeard = new Date();

// What the dispatcher has ticked, typed or opened outlives the refresh.
function replacePanel(text) {
  const fields = () => all("input:not([type=hidden])");
  const before = new Map(fields().map((field) => [keyOf(field), field]));
  const isOpen = byId("all-stops").open;
  byId("underway").innerHTML = lastText = text;
  byId("all-stops").open = isOpen;
  for (const field of fields()) if (before.has(keyOf(field))) field.replaceWith(before.get(keyOf(field)));
  for (const field of document.querySelectorAll("[name=seen]")) field.value = all("[data-seen]")[0].dataset.seen;
}

async function refresh() {
  const ended = new AbortController();
  setTimeout(() => ended.abort(), 15000);
  const answer = await fetch(`${location.pathname}/drivers`, { signal: ended.signal }).catch(() => null);
  const text = answer?.ok ? await answer.text().catch(() => null) : null;
  byId("stale").hidden = text !== null;
  if (text === null) {
    const cause = answer?.status === 401 ? "Your login has ended; reload the page." : "The service does not answer.";
    byId("stale").textContent = `These cards are from ${lastHeard.toTimeString().slice(0, 5)}. ${cause}`;
    return;
  }
  lastHeard = new Date();
  if (text !== lastText && !all("input[type=time]:focus").length) {
    const focused = document.activeElement;
    replacePanel(text);
    focused.focus({ preventScroll: true });
  }
}

async function follow() {
  if (!document.hidden) await refresh();
  setTimeout(follow, 5000);
}

if (byId("underway")) {
  setTimeout(follow, 5000);
  byId("underway").addEventListener("submit", (event) => {
    if (event.target.dataset.ask && !confirm(event.target.dataset.ask)) event.preventDefault();
  });
  // Without a time zone in the folder, this browser's clock is a better guess than the server's.
  byId("replanning").addEventListener("submit", ({ target }) => {
    const now = new Date(), isToday = location.pathname.endsWith(now.toLocaleDateString("sv"));
    if (isToday && target.now && !target.dataset.hasZone) target.now.value ||= now.toTimeString().slice(0, 5);
  });
}
