// Which instance and plan are on show, and the parts of the page that follow from them.

const CARDS_AT_A_TIME = 12;
const byId = (id) => document.getElementById(id);
let instance, cardsShown;

function showInstance(index) {
  instance = DATA[index];
  for (const part of document.querySelectorAll("[data-of]")) part.hidden = Number(part.dataset.of) !== index;
  for (const button of document.querySelectorAll("[data-instance]")) {
    button.setAttribute("aria-pressed", Number(button.dataset.instance) === index);
  }
  for (const id of ["explore", "workdays", "detail", "drivers"]) byId(id).hidden = instance.chosen === null;
  if (instance.chosen !== null) showPlan(instance.chosen);
  showChange();
  showCustomers(CARDS_AT_A_TIME);
}

function showChange() {
  const [before, after] = [instance.plans[0], instance.plans[instance.chosen]];
  byId("change").hidden = !(instance.given && after && before.status === "ok");
  if (byId("change").hidden) return;
  for (const [id, plan] of Object.entries({ before, after })) {
    const hint = `${plan.summary}. Rings mark who moves or is new.`;
    byId(id).replaceChildren(html("p", { class: "hint" }, hint), drawMap(instance, plan, { marked: after.moved }));
  }
}

function showPlan(picked) {
  const plan = instance.plans[picked];
  byId("picked").textContent = `${plan.title}: ${plan.summary}`;
  byId("chart").replaceChildren(drawCostAgainstRisk(instance, picked, showPlan));
  byId("plans").replaceChildren(...instance.plans.map((each, index) => planButton(each, index, picked)));
  byId("map").replaceChildren(drawMap(instance, plan));
  byId("spread").replaceChildren(drawSpread(plan, instance.cost_unit));
  byId("loads").replaceChildren(loadTable(plan));
  byId("workdays").hidden = !plan.workdays.length;
  byId("days").replaceChildren(workdayTable(plan.workdays));
  byId("sheets").replaceChildren(...driverSheets(instance, plan));
}

function loadTable({ headers, rows }) {
  return table(["Route", "", ...headers], rows.map(({ title, loads, cells }, index) =>
    [title, loads.map((load) => html("div", {}, drawLoad(load, index))), ...cells]));
}

function workdayTable(days) {
  const mean = days.reduce((sum, day) => sum + day.work, 0) / days.length;
  const longest = largest([mean * (1 + instance.balance), ...days.flatMap((day) => [day.work, day.interval[1]])]);
  return table(["Vehicle", "", "Work", "9 days in 10", "From the mean"], days.map((day) =>
    [day.cells[0], drawWorkday(day, mean, instance.balance, longest), ...day.cells.slice(1)]));
}

function planButton(plan, index, picked) {
  const click = () => { showPlan(index); byId("plans").children[index].focus({ preventScroll: true }); };
  const button = html("button", { "aria-pressed": index === picked, click },
    plan.title, index === instance.chosen ? " ★" : null, plan.status === "ok" ? null : ` (${plan.status})`);
  button.disabled = plan.status !== "ok";
  return button;
}

function showCustomers(count) {
  const wanted = byId("search").value.trim().toLowerCase();
  const found = instance.demand
    .map((demand, index) => ({ demand, name: placeName(instance.places[instance.depots + index]) }))
    .filter(({ name }) => name.toLowerCase().includes(wanted))
    .sort((a, b) => b.demand[0].mean - a.demand[0].mean);
  byId("customers").replaceChildren(...found.slice(0, count).map(({ demand, name }) =>
    html("div", {},
      html("b", {}, name),
      demand.map((fitted) => [drawDemand(fitted, instance), fitted.text]))));
  byId("more").hidden = found.length <= count;
  cardsShown = count;
}

const openSheets = (open) => document.querySelectorAll(".sheet").forEach((sheet) => { sheet.open = open; });
addEventListener("beforeprint", () => openSheets(true));
addEventListener("afterprint", () => { openSheets(false); document.body.classList.remove("sheets-only"); });
byId("print").addEventListener("click", () => { document.body.classList.add("sheets-only"); print(); });
byId("search").addEventListener("input", () => showCustomers(CARDS_AT_A_TIME));
byId("more").addEventListener("click", () => showCustomers(cardsShown * 3));
for (const button of document.querySelectorAll("[data-instance]")) {
  button.addEventListener("click", () => {
    showInstance(Number(button.dataset.instance));
    document.querySelector(".decision:not([hidden])").scrollIntoView();
  });
}
showInstance(0);
