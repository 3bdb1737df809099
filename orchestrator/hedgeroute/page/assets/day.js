// The dispatcher's day: waiting for a plan, and picking the date.
import { DATA } from "./drawing.js";
import { showPlan } from "./board.js";
import "./following.js";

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

function showOccasion() {
  const option = [...byId("special-days").children].find(({ value }) => value === byId("date").value);
  Object.assign(byId("occasion"), { hidden: !option, textContent: option ? `This is ${option.label}.` : "" });
}
showOccasion();
byId("date").addEventListener("input", showOccasion);
// Another day may as well be planned from this form, unless its rota may differ.
byId("date").addEventListener("change", ({ target }) => {
  const serves = document.querySelector("details[open] #planning") && !document.querySelector("[data-rota]");
  if (target.value >= "2000" && !serves) location = `/days/${target.value}`;
});
byId("orders")?.addEventListener("change", ({ currentTarget }) => currentTarget.submit());
if (byId("running")) awaitPlan();
if (DATA) showPlan(DATA);
