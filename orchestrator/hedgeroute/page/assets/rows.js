// The lists of customers and vehicles, and setting a position by a click on the map.
import { byId } from "./forms.js";
import { showMap } from "./map.js";
import { onSearch } from "./search.js";

const main = document.querySelector("main");
const field = (...names) => names.map((name) => main.querySelector(`input[name=${name}]:not([type=hidden])`)).find(Boolean);
const current = () => document.querySelector(".stop[aria-current]");
let map = null, shown = null;

function setPosition(event) {
  const point = map.locate(map.inImage(event)), [east, north] = point.map((value) => +value.toFixed(6));
  const [depot, across, up] = [field("depot"), field("lon", "x"), field("lat", "y")];
  if (depot) depot.value = map.kind === "globe" ? `${north},${east}` : `${east},${north}`;
  else if (across) [across.value, up.value] = [east, north];
  else return map.nearest(event) && main.querySelector(`.stop[data-stop="${CSS.escape(map.nearest(event).id)}"]`).click();
  return map.pin(point);
}

async function draw() {
  const id = current()?.dataset.stop ?? null, isOther = id !== shown;
  shown = id;
  if (isOther) current()?.scrollIntoView({ block: "nearest" });
  if (!byId("map")) return;
  if (map) map.draw();
  else (map = await showMap())?.onTap(setPosition);
  map?.pin(null);
  map?.mark(id ? [id] : []);
  if (isOther) map?.reveal(id);
}

main.addEventListener("drawn", draw);
main.addEventListener("narrowed", ({ detail }) => map?.narrow(detail));
if (byId("search")) onSearch((stop) => stop.click());
draw();
