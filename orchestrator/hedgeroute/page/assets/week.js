// Moving a customer to another day or driver: by dragging it, or by a click and a small form.
import { all, byId, send } from "./forms.js";

const main = document.querySelector("main");
const stopAt = ({ target }) => target.closest?.("#week [data-stop]");
const cellAt = ({ target }) => target.closest?.("#week [data-day]");
let dragged = null;

function mark(cell) {
  for (const each of all("#week .target")) each.classList.remove("target");
  cell?.classList.add("target");
}

main.addEventListener("dragstart", (event) => {
  dragged = stopAt(event) && { ...stopAt(event).dataset };
  if (!dragged) return;
  event.dataTransfer.setData("text/plain", stopAt(event).textContent);
  for (const each of all(`#week [data-stop="${CSS.escape(dragged.stop)}"]`)) each.classList.add("alike");
});
main.addEventListener("dragover", (event) => mark(dragged && cellAt(event)));
main.addEventListener("dragend", () => {
  dragged = null;
  mark(null);
  for (const each of all("#week .alike")) each.classList.remove("alike");
});
main.addEventListener("drop", (event) => {
  const cell = dragged && cellAt(event);
  if (!cell) return;
  const fields = { ...dragged, to: cell.dataset.day, driver: cell.parentElement.dataset.key };
  send(`${document.body.dataset.root}/week/move`, new URLSearchParams(fields));
});

main.addEventListener("click", (event) => {
  const stop = stopAt(event);
  if (!stop) return;
  const boxes = byId("move").querySelector("form").elements;
  boxes.stop.value = stop.dataset.stop;
  boxes.from.value = boxes.to.value = stop.dataset.from;
  boxes.driver.value = stop.closest("tr").dataset.key;
  byId("moved").textContent = `Move ${stop.textContent}`;
  byId("move").showModal();
});
main.addEventListener("saved", () => byId("move")?.close());
