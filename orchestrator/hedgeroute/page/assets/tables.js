// Dropping files, naming a column, and clicking an address onto the map.
import { DATA, drawMap } from "./drawing.js";

const drop = document.querySelector(".drop");
drop.table.addEventListener("change", () => drop.submit());
addEventListener("dragover", (event) => { event.preventDefault(); drop.classList.add("over"); });
addEventListener("dragleave", () => drop.classList.remove("over"));
addEventListener("drop", (event) => {
  event.preventDefault();
  drop.table.files = event.dataTransfer.files;
  drop.submit();
});

for (const role of document.querySelectorAll("select[name=role]")) role.addEventListener("change", () => role.form.submit());

if (DATA) {
  const form = document.querySelector("#places form");
  const onClick = ([lon, lat]) => { [form.lat.value, form.lon.value] = [lat.toFixed(6), lon.toFixed(6)]; };
  document.getElementById("map").append(drawMap(DATA, { routes: [], unserved: [] }, { onClick }));
}
