// Sends each form without leaving the page, and draws in what the service answers.
// A form that is refused keeps what was typed, and a double click sends it once.
import { morph } from "./morph.js";

export const byId = (id) => document.getElementById(id);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const main = document.querySelector("main");
const NO_ANSWER = "The service does not answer, so your change may not have been made.";
let queue = Promise.resolve(), waiting = 0, isLeaving = false, toastTimer;

export const isBusy = () => waiting > 0 || isLeaving;
export const hasTyping = (within) => all("input:not([type=search], [type=checkbox], [type=radio]), textarea", within).some((each) => each.value !== each.defaultValue);

// Nothing more is sent from a page that is being left, as it would be for the wrong day.
export function leaveFor(address) {
  isLeaving = true;
  location = address;
}
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

export function say(text, { isError = false, form = null } = {}) {
  all(".said").forEach((each) => each.remove());
  if (!text) return;
  const note = Object.assign(document.createElement("p"), { className: `said ${isError ? "alert" : ""}`, textContent: text });
  note.setAttribute("role", isError ? "alert" : "status");
  // An error stands in its form, if that has boxes to correct.
  const place = isError && form?.isConnected && form.querySelector(".fields") ? form : null;
  if (place) place.prepend(note);
  else (document.querySelector("dialog[open]") ?? document.body).append(note);
  note.classList.toggle("toast", !place);
  note.addEventListener("click", () => note.remove());
  note.scrollIntoView({ block: "nearest" });
  clearTimeout(toastTimer);
  if (!isError) toastTimer = setTimeout(() => note.remove(), 4000);
}

// Draws a page in, if it is this screen, and otherwise goes to it.
function show({ url, text }, isStep = false) {
  const address = new URL(url);
  if (address.pathname !== location.pathname || address.pathname.endsWith("/start")) return leaveFor(url);
  const page = new DOMParser().parseFromString(text, "text/html");
  if (address.search !== location.search) history[isStep ? "pushState" : "replaceState"](null, "", url);
  main.dispatchEvent(new Event("drawing"));
  morph(main, page.querySelector("main"));
  byId("data").textContent = page.getElementById("data").textContent;
  if (waiting <= 1) for (const form of all("[data-instant]:not(:has([type=date]:focus))")) form.reset();
  main.dispatchEvent(new Event("drawn"));
  awaitJob();
}
addEventListener("popstate", () => refresh());

// XMLHttpRequest is used as it tells how much of an upload has been sent.
function ask(method, address, body, onProgress) {
  return new Promise((answered) => {
    const call = new XMLHttpRequest();
    call.open(method, address);
    call.upload.onprogress = onProgress;
    call.onloadend = () => answered({ status: call.status, url: call.responseURL, text: call.responseText });
    call.send(body);
  });
}

function errorIn({ status, text }) {
  if (status === 401) return "Your login has ended. Reload the page, and log in again.";
  try { return JSON.parse(text).error; } catch { return status === 413 ? "That is too large for the server in front of this service." : NO_ANSWER; }
}

// Calls are made one at a time, so that each knows the version that the last one left.
function inTurn(work) {
  const count = (step) => document.body.classList.toggle("busy", (waiting += step) > 0 || isLeaving);
  count(1);
  return (queue = queue.then(work).catch(reportError).finally(() => count(-1)));
}

async function load(address, isStep) {
  const answer = await ask("GET", address);
  if (answer.status === 200) show(answer, isStep);
  else say(errorIn(answer), { isError: true });
}
export const refresh = (address = location.href, isStep = false) => inTurn(() => load(address, isStep));

// `fields` may be a function, which is then called once the earlier calls are answered.
export function send(address, fields, form = null) {
  if (isLeaving) return queue;
  return inTurn(async () => {
    const body = typeof fields === "function" ? fields() : fields;
    if (!body) return;
    if (main.dataset.version && (!form || body.has("version"))) body.set("version", main.dataset.version);
    const bar = body instanceof FormData ? form.querySelector("progress") : null;
    const onProgress = bar && (({ loaded, total }) => Object.assign(bar, { hidden: false, value: loaded / total }));
    const answer = await ask("POST", address, body, onProgress);
    if (bar) bar.hidden = true;
    if (answer.status === 200) {
      const done = form?.dataset.says;
      show(answer);
      if (form && !isLeaving && form.dataset.instant === undefined) form.reset();
      say(done);
      return void main.dispatchEvent(new Event("saved"));
    }
    const isInstant = form?.dataset.instant !== undefined;
    if (answer.status === 409 || (isInstant && answer.status)) await load(location.href);
    if (body instanceof FormData) form.reset();
    say(errorIn(answer), { isError: true, form });
  });
}

// A form's own properties can be hidden by a field of the same name, such as "action".
function submit(form, submitter) {
  const fields = new FormData(form, submitter), address = form.getAttribute("action");
  if (form.enctype !== "multipart/form-data") return send(address, new URLSearchParams(fields), form);
  const size = [...fields.values()].reduce((sum, each) => sum + (each.size ?? 0), 0);
  if (size <= (form.dataset.most ?? Infinity)) return send(address, fields, form);
  form.reset();
  return say(form.dataset.tooLarge, { isError: true });
}

const sending = new WeakSet();
addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.dataset.plain !== undefined || event.defaultPrevented) return;
  event.preventDefault();
  if (sending.has(form) || (form.dataset.ask && !confirm(form.dataset.ask))) return;
  sending.add(form);
  await submit(form, event.submitter);
  sending.delete(form);
});

addEventListener("change", ({ target }) => {
  const { form } = target, isUpload = target.type === "file" && target.files.length && form?.dataset.most;
  if (isUpload || form?.dataset.instant !== undefined) submit(form);
});

addEventListener("click", (event) => {
  const control = event.target.closest("button, a[data-swaps]");
  if (!control) return;
  // By the second click of two, another button may have taken the place of the first.
  if (event.detail > 1 && control.type === "submit" && control.form) return event.preventDefault();
  const { opens, closes, swaps } = control.dataset;
  if (opens) byId(opens).showModal();
  if (closes !== undefined) control.closest("dialog").close();
  if (swaps !== undefined && !(event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    if (!hasTyping(main) || confirm("Leave what you have typed, without saving it?")) refresh(control.href, true);
  }
}, true);

const drop = () => document.querySelector(".drop");
addEventListener("dragover", (event) => { event.preventDefault(); drop()?.classList.add("over"); });
addEventListener("dragleave", () => drop()?.classList.remove("over"));
addEventListener("drop", (event) => {
  event.preventDefault();
  if (!drop() || !event.dataTransfer.files.length) return;
  drop().classList.remove("over");
  drop().table.files = event.dataTransfer.files;
  submit(drop());
});

export async function progress() {
  const answer = await ask("GET", `${location.pathname}/progress${location.search}`);
  return answer.status === 200 ? JSON.parse(answer.text) : { error: errorIn(answer), status: answer.status };
}

let jobTimer;
function awaitJob() {
  clearTimeout(jobTimer);
  if (!byId("running")) return;
  jobTimer = setTimeout(async () => {
    const { progress: share, lacks_workers: isWaiting, is_improving: hasPlan, error } = await progress();
    if (share === null || (hasPlan && document.querySelector("#running:not([data-improving])"))) await refresh();
    else if (!error && byId("running")) [byId("running").querySelector("progress").value, byId("no-worker").hidden] = [share, !isWaiting];
    awaitJob();
  }, 250);
}
awaitJob();
addEventListener("click", ({ target }) => target.id === "print" && print());
