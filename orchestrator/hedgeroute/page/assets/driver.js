// A driver's taps. Each is kept on the phone until the service has it on disk, and has an id of its
// own, so that sending it twice does no harm.

const byId = (id) => document.getElementById(id);
const here = location.pathname;
const [form, items] = [byId("next"), [...byId("stops").children]];
const fields = (name) => [...form.querySelectorAll(`[name=${name}]`)];
const inMemory = {}; // where a browser allows no storage
const kept = (key, otherwise) => {
  try { return JSON.parse(localStorage.getItem(`${here} ${key}`)) ?? inMemory[key] ?? otherwise; } catch { return inMemory[key] ?? otherwise; }
};
const keep = (key, value) => {
  inMemory[key] = value;
  try { localStorage.setItem(`${here} ${key}`, JSON.stringify(value)); } catch { /* see inMemory */ }
};
const shown = JSON.parse(byId("data").textContent);
let picked = null, current = null, isSending = false, isOffline = false, tappedAt = 0;

const withTap = (reported, { id, status }) => ({ ...reported, [id]: status === "undone" ? undefined : status });
const reported = () => kept("unsent", []).reduce(withTap, kept("reported", shown.reported));
const statusOf = (all, item) => (Object.hasOwn(all, item.dataset.stop) ? all[item.dataset.stop] : undefined);

function show() {
  const all = reported(), unsent = kept("unsent", []).length;
  for (const item of items) item.className = statusOf(all, item) ?? "";
  const next = picked ?? items.find((item) => !item.className);
  [form.hidden, byId("finished").hidden] = [!next, Boolean(next)];
  next?.classList.add("current");
  if (next && next !== current) {
    byId("stop").replaceChildren(next.lastElementChild.cloneNode(true));
    form.reset();
    form.querySelector("details").open = false;
    fields("given").forEach((field, at) => { field.value = next.dataset.expected.split(" ")[at]; });
  }
  current = next;
  if (next) byId("count").textContent = `${statusOf(all, next) ? "Correct stop" : "Next stop"} ${items.indexOf(next) + 1} of ${items.length}`;
  if (items.length) byId("load").hidden = items.some((item) => statusOf(all, item));
  const last = lastReported();
  byId("last").hidden = !last;
  if (last) byId("last").firstElementChild.textContent = `${statusOf(all, last) === "failed" ? "✕" : "✓"} ${last.querySelector("h2").textContent}`;
  byId("signal").hidden = !(isOffline && unsent);
  byId("signal").textContent = `No signal. ${unsent} ${unsent === 1 ? "report is" : "reports are"} kept, and will be sent.`;
}

function lastReported() {
  const all = reported(), order = kept("order", []);
  const done = items.filter((item) => statusOf(all, item));
  return done.sort((a, b) => order.lastIndexOf(a.dataset.stop) - order.lastIndexOf(b.dataset.stop)).at(-1);
}

function tap(item, status, amounts = {}) {
  const id = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
  const now = new Date();
  // A day that runs past midnight has times such as 25:00. A report from another day has none.
  const minutes = Math.floor((now - new Date(`${here.split("/")[2]}T00:00`)) / 60000);
  const left = minutes >= 0 && minutes < 36 * 60 ? { left: minutes } : {};
  keep("unsent", [...kept("unsent", []), { tap: id, id: item.dataset.stop, status, ...left, ...amounts }]);
  keep("order", [...kept("order", []), item.dataset.stop]);
  [picked, tappedAt] = [status === "undone" ? item : null, Date.now()];
  // The second half of a double tap must not land on the next stop.
  document.body.style.pointerEvents = "none";
  setTimeout(() => { document.body.style.pointerEvents = ""; }, 400);
  show();
  send();
}

async function send() {
  if (isSending) return;
  isSending = true;
  try {
    for (let next; (next = kept("unsent", [])[0]);) {
      const request = { method: "POST", body: JSON.stringify(next), signal: AbortSignal.timeout(15000) };
      const answer = await fetch(`${here}/taps`, request), said = await answer.json();
      if (said.tap === next.tap) keep("reported", withTap(kept("reported", shown.reported), next));
      else if (answer.status === 422) [byId("error").textContent, byId("error").hidden] = [`Not saved: ${said.error}.`, false];
      else throw new Error(said.error);
      keep("unsent", kept("unsent", []).filter((each) => each.tap !== next.tap));
    }
    const asked = Date.now(), answer = await fetch(`${here}/news`, { signal: AbortSignal.timeout(15000) });
    if (answer.ok && tappedAt < asked) {
      const news = await answer.json();
      keep("reported", news.reported);
      if (news.version !== shown.version && !form.contains(document.activeElement?.closest("input"))) location.reload();
    }
    isOffline = false;
  } catch {
    isOffline = true;
  }
  isSending = false;
  show();
  if (!isOffline && kept("unsent", []).length) send();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const given = fields("given").map((field) => Number(field.value));
  const wanted = fields("wanted").map((field, at) => Number(field.value || given[at]));
  tap(current, "delivered", { given, wanted });
});
byId("failed").addEventListener("click", () => tap(current, "failed"));
byId("undo").addEventListener("click", () => tap(lastReported(), "undone"));
for (const item of items) item.firstElementChild.addEventListener("click", () => { picked = item; show(); scrollTo(0, 0); });
if (byId("changes")) {
  byId("changes").hidden = kept("seen", 0) >= shown.version;
  byId("seen").addEventListener("click", () => { keep("seen", shown.version); byId("changes").hidden = true; });
}
addEventListener("online", send);
setInterval(() => (kept("unsent", []).length || !document.hidden) && send(), 5000);
navigator.serviceWorker?.register("/assets/offline.js", { scope: "/driver/" }).catch(() => null);
globalThis.caches?.open("driver").then((cache) => cache.addAll([here, "/assets/page.css", "/assets/driver.css", "/assets/driver.js"])).catch(() => null);
show();
send();
