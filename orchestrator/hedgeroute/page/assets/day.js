// The dispatcher's day: waiting for a plan, and following the drivers.
import { DATA } from "./drawing.js";
import { showPlan } from "./board.js";

const byId = (id) => document.getElementById(id);
const here = location.pathname;

async function awaitPlan() {
  try {
    const { progress, lacks_workers: isWaiting, error } = await (await fetch(`${here}/progress`)).json();
    if (progress === null) return location.reload();
    if (!error) [byId("running").querySelector("progress").value, byId("waiting").hidden] = [progress, !isWaiting];
  } catch { /* the service is starting again */ }
  setTimeout(awaitPlan, 400);
}

let lastSeen = null;
async function followDrivers() {
  // The panel is not refreshed while the dispatcher is using it.
  const isBusy = () => byId("underway").querySelector(":checked, :focus-visible");
  const answer = document.hidden || isBusy() ? null : await fetch(`${here}/drivers`).catch(() => null);
  const text = answer?.ok ? await answer.text() : lastSeen;
  if (text !== lastSeen && !isBusy()) byId("underway").innerHTML = lastSeen = text;
  setTimeout(followDrivers, 5000);
}

function showOccasion() {
  const option = [...byId("special-days").children].find(({ value }) => value === byId("date").value);
  Object.assign(byId("occasion"), { hidden: !option, textContent: option ? `This is ${option.label}.` : "" });
}
showOccasion();
byId("date").addEventListener("input", showOccasion);
// A day that has a plan is shown; one without may as well be planned from this form.
byId("date").addEventListener("change", ({ target }) => {
  if (target.value >= "2000" && !document.querySelector("details[open] #planning")) location = `/days/${target.value}`;
});
byId("replanning")?.addEventListener("submit", ({ target }) => {
  const now = new Date();
  const isToday = here.endsWith(now.toLocaleDateString("sv"));
  target.now.value = isToday ? now.toTimeString().slice(0, 5) : "";
});
byId("orders")?.addEventListener("change", ({ currentTarget }) => currentTarget.submit());
if (byId("running")) awaitPlan();
if (byId("underway")) setTimeout(followDrivers, 5000);
if (DATA) showPlan(DATA);
