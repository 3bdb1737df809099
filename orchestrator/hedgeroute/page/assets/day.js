// The dispatcher's day: picking the date, and showing its plan.
import { DATA } from "./drawing.js";
import { showPlan } from "./board.js";
import "./following.js";
import "./running.js";

const byId = (id) => document.getElementById(id);

function showOccasion() {
  const option = [...byId("special-days").children].find(({ value }) => value === byId("date").value);
  Object.assign(byId("occasion"), { hidden: !option, textContent: option ? `This is ${option.label}.` : "" });
}
showOccasion();
byId("date").addEventListener("input", showOccasion);
// Another day may as well be planned from this form, unless its rota may differ.
byId("date").addEventListener("change", ({ target }) => {
  const serves = document.querySelector("details[open] #planning") && !document.querySelector("[data-rota]");
  if (target.value >= "2000" && !serves) location = target.value;
});
byId("orders")?.addEventListener("change", ({ currentTarget }) => currentTarget.submit());
if (DATA) showPlan(DATA);
