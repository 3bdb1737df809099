// A driver's page: the next stop, and what the office and the phone know of the others.
import { addTap, ask, dateOf, here, keep, kept, linksWithTaps, sendTaps } from "./taps.js";

const byId = (id) => document.getElementById(id);
const form = byId("next");
const fields = (name) => [...form.querySelectorAll(`[name=${name}]`)];
const items = () => [...byId("stops").children];
const lastOf = (list) => list[list.length - 1];
const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
const own = (map, key) => (Object.prototype.hasOwnProperty.call(map, key) ? map[key] : undefined);
const TEXTS = ["received_by", "note", "reason"];
const opened = JSON.parse(byId("data").textContent);
// A dispatcher who looks at this page is not the driver who has it.
const isPreview = /\/days\/[\d-]+$/.test(document.referrer.split("#")[0]);
const driver = `${dateOf(here)} ${opened.name}`; // what has been read holds for a new link too
let version = opened.version, picked = null, current = null, isTyped = false;
let isSending = false, trouble = null, tappedAt = 0;

// This page may be a stored copy, and so older than the news that the phone has, or than a tap
// that the news's number does not count yet.
const hasLaterTaps = kept("unsent", []).length || kept("news", {}).hasLaterTaps;
if (!kept("news", null) || (kept("news").number < opened.number && !hasLaterTaps)) keep("news", opened);
keep("driver", driver);

function withTap(news, tap) {
  const earlier = own(news.reports, tap.id) ?? [];
  return { ...news, reports: { ...news.reports, [tap.id]: tap.status === "undone" ? earlier.slice(0, -1) : [...earlier, tap] } };
}
const known = () => kept("unsent", []).reduce(withTap, kept("news"));
const reportOf = (news, id) => lastOf(own(news.reports, id) ?? []);
const itemOf = (id) => items().find((item) => item.dataset.stop === id);
const nameOf = (id) => itemOf(id)?.querySelector("h2").textContent ?? own(kept("names", {}), id) ?? id;

function show() {
  const news = known();
  for (const item of items()) {
    const gone = own(news.gone, item.dataset.stop);
    item.className = reportOf(news, item.dataset.stop)?.status ?? (gone ? "gone" : "");
    item.querySelector("i").textContent = item.className === "gone" ? gone : "";
  }
  // A stop whose amount is being typed stays, even if a new plan has taken it away.
  const next = isTyped ? current : picked ?? items().find((item) => !item.className)?.dataset.stop ?? null;
  if (next !== null && next !== current) fillForm(itemOf(next), reportOf(news, next));
  current = next;
  [form.hidden, byId("finished").hidden] = [next === null, next !== null];
  const place = items().indexOf(itemOf(next)) + 1;
  byId("count").textContent = place ? `${reportOf(news, next) ? "Correct stop" : "Next stop"} ${place} of ${items().length}` : "No longer yours";
  itemOf(next)?.classList.add("current");
  byId("load").hidden = !items().length || items().some((item) => reportOf(news, item.dataset.stop));
  showLast(news);
  showNotices(news);
}

function fillForm(item, report) {
  byId("stop").innerHTML = "";
  byId("stop").append(item.lastElementChild.cloneNode(true));
  form.reset();
  const amounts = report?.given?.length ? report.given : item.dataset.expected.split(" ");
  fields("given").forEach((field, at) => { field.value = amounts[at] ?? ""; });
  fields("wanted").forEach((field, at) => { if (report?.wanted?.[at] > amounts[at]) field.value = report.wanted[at]; });
  for (const key of TEXTS) form.elements[key].value = report?.[key] ?? "";
  for (const part of form.querySelectorAll("details")) part.open = [...part.querySelectorAll("input")].some((field) => field.value);
}

function lastReported(news) {
  const order = kept("order", []), ids = items().map((item) => item.dataset.stop).filter((id) => reportOf(news, id));
  return lastOf(ids.sort((a, b) => order.lastIndexOf(a) - order.lastIndexOf(b)));
}

function showLast(news) {
  const id = lastReported(news), report = id !== undefined && reportOf(news, id);
  byId("last").hidden = !report;
  byId("why").hidden = !(report && report.status === "failed" && !report.reason);
  if (!report) return;
  byId("why").firstElementChild.textContent = `Why did ${nameOf(id)} fail?`;
  const what = report.status === "failed" ? report.reason : report.given.join(", ");
  byId("last").firstElementChild.textContent = `${report.status === "failed" ? "✕" : "✓"} ${nameOf(id)}${what ? `: ${what}` : ""}`;
}

function showLines(box, lines) {
  box.hidden = !lines.length;
  box.querySelector("div").innerHTML = "";
  box.querySelector("div").append(...lines.map((line) => element("p", line)));
}

function showNotices(news) {
  // Only the last word on each stop is shown, and none on a stop that this driver has been to.
  const unread = news.notices.filter(({ number, stop }) => number > kept("read", 0, driver) && !reportOf(news, stop));
  showLines(byId("changes"), [...new Map(unread.map(({ stop, text }) => [stop ?? text, text])).values()]);
  showLines(byId("refused"), kept("refused", []).map((each) => each.text));
  const count = linksWithTaps().reduce((sum, link) => sum + kept("unsent", [], link).length, 0);
  const waiting = `${count} ${count === 1 ? "report is" : "reports are"} kept`;
  byId("signal").hidden = !(trouble === "withdrawn" || (trouble && count));
  byId("signal").textContent = trouble === "withdrawn"
    ? `This link has been withdrawn. Ask your dispatcher for the new one.${count ? ` ${waiting} for it.` : ""}`
    : `${trouble === "offline" ? "No signal" : "The office does not answer"}. ${waiting}, and will be sent.`;
}

function tap(id, status, more = {}) {
  // The second half of a double tap, or a second Enter, must not land on the next stop.
  if (Date.now() - tappedAt < 400) return;
  addTap({ id, status, seen: kept("news").number, ...more });
  keep("names", { ...kept("names", {}), [id]: nameOf(id) });
  keep("order", [...kept("order", []), id]);
  keep("refused", kept("refused", []).filter((each) => each.id !== id));
  [picked, current, isTyped, tappedAt] = [status === "undone" && !reportOf(known(), id) ? id : null, null, false, Date.now()];
  document.activeElement.blur();
  document.body.style.pointerEvents = "none";
  setTimeout(() => { document.body.style.pointerEvents = ""; }, 400);
  show();
  send();
}

function refuse(link, sent, cause) {
  const name = own(kept("names", {}, link), sent.id) ?? sent.id, day = link === here ? "" : ` on ${dateOf(link)}`;
  const text = `${name}${day}, ${sent.given?.join(", ") ?? sent.status}: ${cause}.`;
  keep("refused", [...kept("refused", []), { id: link === here ? sent.id : null, text }]);
}

async function sendAll() {
  for (const link of linksWithTaps()) {
    const onTaken = (sent) => link === here && keep("news", { ...withTap(kept("news"), sent), hasLaterTaps: true });
    if ((await sendTaps(link, onTaken, (sent, cause) => refuse(link, sent, cause))) || link === here) continue;
    // That link has been withdrawn. Its taps go by the same driver's new one, which may be this.
    const orphans = kept("unsent", [], link);
    if (dateOf(link) !== dateOf(here)) for (const sent of orphans) refuse(link, sent, "its link was withdrawn, so tell your dispatcher");
    else if (kept("driver", driver, link) === driver) keep("unsent", [...orphans, ...kept("unsent", [])]);
    else continue;
    keep("unsent", [], link);
  }
}

async function fetchNews() {
  const { status, text } = await ask(`${here}/news`);
  if (status === 404) return "withdrawn";
  if (status !== 200) return "down";
  const news = JSON.parse(text);
  if (news.notices.length > kept("news").notices.length && !isTyped) scrollTo(0, 0);
  keep("news", news);
  if (news.version !== version || !Object.keys(news.reports).every(itemOf)) await fetchPlan();
  if (news.received < version && !isPreview) await ask(`${here}/received`, { method: "POST", body: `version=${version}` });
  return null;
}

// The new plan is put in place without a reload, which would throw away what is being typed.
async function fetchPlan() {
  const page = new DOMParser().parseFromString((await ask(here)).text, "text/html");
  const { version: latest } = JSON.parse(page.getElementById("data").textContent);
  if (page.querySelectorAll("[name=given]").length !== fields("given").length) return location.reload();
  for (const id of ["stops", "load", "finished"]) byId(id).innerHTML = page.getElementById(id).innerHTML;
  version = latest;
  if (!isTyped) [picked, current] = [itemOf(picked) ? picked : null, null];
  storeCopy();
}

async function send() {
  if (isSending) return;
  isSending = true;
  try {
    await sendAll();
    trouble = await fetchNews();
  } catch (error) {
    // A proxy's own error page is no JSON, and shows that there is a signal.
    trouble = error instanceof TypeError || error.name === "AbortError" ? "offline" : "down";
  }
  isSending = false;
  show();
  if (!trouble && kept("unsent", []).length) send();
}

function storeCopy() {
  const assets = ["page.css", "driver.css", "driver.js", "taps.js"].map((name) => new URL(name, import.meta.url).href);
  globalThis.caches?.open("driver").then((cache) => cache.addAll([here, ...assets])).catch(() => null);
}

const texts = (...keys) => Object.fromEntries(keys.map((key) => [key, form.elements[key].value]));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  const given = fields("given").map((field) => Number(field.value));
  const wanted = fields("wanted").map((field, at) => Number(field.value || given[at]));
  const over = fields("given").find((field, at) => given[at] > Number(field.dataset.holds));
  if (over && !confirm(`${over.value} is more than your vehicle holds. Is it right?`)) return;
  tap(current, "delivered", { given, wanted, ...texts("received_by", "note") });
});
form.addEventListener("input", () => { isTyped = true; });
// Typing replaces the amount that is offered. Some phones undo a selection that is made on focus alone.
for (const name of ["focusin", "click"]) form.addEventListener(name, ({ target }) => target.type === "number" && target.select());
byId("failed").addEventListener("click", () => tap(current, "failed", texts("reason", "note")));
byId("undo").addEventListener("click", () => tap(lastReported(known()), "undone"));
byId("why").addEventListener("click", ({ target }) => target.value && tap(lastReported(known()), "failed", { reason: target.value }));
byId("stops").addEventListener("click", ({ target }) => {
  [picked, isTyped] = [target.closest("li")?.dataset.stop ?? picked, false];
  show();
  scrollTo(0, 0);
});
byId("changes").querySelector("button").addEventListener("click", () => { keep("read", lastOf(known().notices).number, driver); show(); });
byId("refused").querySelector("button").addEventListener("click", () => { keep("refused", []); show(); });
addEventListener("online", send);
setInterval(() => (linksWithTaps().length || !document.hidden) && send(), 5000);
navigator.serviceWorker?.register(new URL("offline.js", import.meta.url), { scope: new URL("../driver/", import.meta.url) }).catch(() => null);
storeCopy();
show();
send();
