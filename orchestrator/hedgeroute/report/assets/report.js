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
  for (const id of ["explore", "detail", "drivers"]) byId(id).hidden = instance.chosen === null;
  if (instance.chosen !== null) showPlan(instance.chosen);
  showCustomers(CARDS_AT_A_TIME);
}

function showPlan(picked) {
  const plan = instance.plans[picked];
  byId("picked").textContent = `${plan.title}: ${number(plan.expected_cost)} a day, ${percent(plan.route_failure)} of routes short`;
  byId("chart").replaceChildren(drawCostAgainstRisk(instance, picked, showPlan));
  byId("plans").replaceChildren(...instance.plans.map((each, index) => planButton(each, index, picked)));
  byId("map").replaceChildren(drawMap(instance, plan));
  byId("spread").replaceChildren(drawSpread(plan));
  byId("loads").replaceChildren(table(
    ["Route", "Stops", "Load", "", "Runs short"],
    plan.routes.map((route, index) => [
      routeName(route, index), route.stops.length, `${number(route.mean_load)} of ${number(route.capacity)}`,
      drawLoad(route, index), percent(route.failure),
    ])));
  byId("sheets").replaceChildren(...plan.routes.map((route, index) => driverSheet(plan, route, index)));
}

function planButton(plan, index, picked) {
  const click = () => { showPlan(index); byId("plans").children[index].focus({ preventScroll: true }); };
  const button = html("button", { "aria-pressed": index === picked, click },
    plan.title, index === instance.chosen ? " ★" : null, plan.status === "ok" ? null : ` (${plan.status})`);
  button.disabled = plan.status !== "ok";
  return button;
}

const routeName = (route, index) => (route.vehicle === "vehicle" ? `${index + 1}` : `${index + 1} · ${route.vehicle}`);

function driverSheet(plan, route, index) {
  const hours = ({ opens, closes }) => [opens, closes].map((time) => (time === undefined ? "" : clock(time))).join("–");
  const timed = "arrivals" in route;
  const rows = route.stops.map((place, stop) => [
    stop + 1,
    placeName(instance.places[place]),
    ...(timed ? [clock(route.arrivals[stop]), hours(instance.places[place])] : []),
    number(instance.demand[place - 1].mean),
    route.stop_failures[stop] >= RISKY ? percent(route.stop_failures[stop]) : "",
    "",
  ]);
  const times = timed ? ` Leave at ${clock(route.departure)}; back at ${clock(route.finish)}.` : "";
  return html("details", { class: "sheet" },
    html("summary", {}, `Route ${routeName(route, index)}: ${route.stops.length} ${route.stops.length > 1 ? "stops" : "stop"}`),
    html("p", {}, `${instance.name}, plan “${plan.title}”. Load the vehicle full (${number(route.capacity)}).${times} `,
      "If you run short, reload at the depot and carry on from the same stop."),
    html("div", { class: "scroll" },
      table(["Stop", "Customer", ...(timed ? ["Arrive", "Open"] : []), "Expected", "May run short", "Delivered"], rows)));
}

function showCustomers(count) {
  const wanted = byId("search").value.trim().toLowerCase();
  const found = instance.demand
    .map((demand, index) => ({ ...demand, name: placeName(instance.places[index + 1]) }))
    .filter((demand) => demand.name.toLowerCase().includes(wanted))
    .sort((a, b) => b.mean - a.mean);
  const origin = { history: "", forecast: ", a forecast", population: ", no history" };
  byId("customers").replaceChildren(...found.slice(0, count).map((demand) =>
    html("div", {},
      html("b", {}, demand.name),
      drawDemand(demand),
      `${number(demand.mean)} on average, ${number(demand.quantiles[0])} to ${number(demand.quantiles[4])} `,
      `(${demand.family}${origin[demand.source]})`)));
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
