// The map beside a list. It is drawn from that list, keeps its view, and asks for the streets in it.
import { decodeLine, html, panAndZoom, projection, showScale, svg } from "./drawing.js";
import { all, byId } from "./forms.js";

const WIDEST = 40; // times the area of the stops
const ROOM_FOR_A_NUMBER = 3600; // square pixels
const pointOf = (text) => (text ? text.split(" ").map(Number) : null);
const streetsIn = (box) => fetch(`${document.body.dataset.root}/streets?${new URLSearchParams(box)}`).then((answer) => answer.json()).catch(() => ({}));

export async function showMap() {
  const { kind } = byId("places").dataset;
  const known = all("[data-at]").map((each) => pointOf(each.dataset.at)).filter(Boolean);
  const corners = known.length ? middle(known) : (await streetsIn({})).corners ?? [];
  if (corners.length) return new StopMap(byId("map"), kind, corners);
  byId("map").replaceChildren(html("p", { class: "empty" }, "No position is known yet."));
  return null;
}

// Leaves out a position so far from the others that it would shrink them to a dot.
function middle(points) {
  const ranges = [0, 1].map((axis) => {
    const sorted = points.map((point) => point[axis]).sort((a, b) => a - b);
    return [0.1, 0.9].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  });
  const reach = 5 * Math.max(...ranges.map(([low, high]) => high - low));
  return points.filter((point) => ranges.every(([low, high], axis) => point[axis] >= low - reach && point[axis] <= high + reach));
}

// A bar beside a mark, filled from below to the level of its tank or bin.
function gauge(level) {
  const height = (18 * level) / 100;
  return svg("g", { class: "gauge" }, svg("path", { d: "M12 -9h6v18h-6z" }), svg("path", { d: `M12 9h6v${-height}h-6z` }));
}

class StopMap {
  constructor(container, kind, corners) {
    Object.assign(this, projection(kind, corners, 480, 24), { kind, groups: new Map(), marks: new Map(), marked: [] });
    this.layers = Object.fromEntries(["streets", "names", "lines", "stops", "depots", "marked", "pin"].map((name) => [name, svg("g", { class: name === "streets" ? "" : name })]));
    this.image = svg("svg", { viewBox: `0 0 ${this.width} ${this.height}`, role: "img", "aria-label": "Map of the stops. The arrow keys move it, and plus and minus zoom." }, Object.values(this.layers));
    this.view = panAndZoom(this.image, this.width, this.height, () => this.onView(), WIDEST);
    this.bar = html("div", { class: "scale", ...(kind === "sketch" && { hidden: "" }) });
    this.credit = html("a", { class: "credit", hidden: "", href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noreferrer" }, "© OpenStreetMap contributors");
    container.replaceChildren(this.image, this.view.buttons, this.bar, this.credit);
    this.draw();
    new ResizeObserver(() => this.onView()).observe(container);
  }

  inImage({ clientX, clientY }) { return new DOMPoint(clientX, clientY).matrixTransform(this.image.getScreenCTM().inverse()); }

  onScreen([x, y]) { return new DOMPoint(x, y).matrixTransform(this.image.getScreenCTM()); }

  // Marks keep their size on the screen, and show their numbers where there is room.
  onView() {
    const { left, top, right, bottom, width, height } = this.image.getBoundingClientRect();
    if (!width) return;
    const [from, to] = [this.inImage({ clientX: left, clientY: top }), this.inImage({ clientX: right, clientY: bottom })];
    const pixel = (to.x - from.x) / width;
    if (Math.abs(pixel / this.pixel - 1) > 1e-6 || !this.pixel) this.image.style.setProperty("--pixel", (this.pixel = pixel));
    const seen = [...this.marks.values()].filter(({ at: [x, y] }) => x > from.x && x < to.x && y > from.y && y < to.y);
    this.isRoomy = seen.length * ROOM_FOR_A_NUMBER < width * height;
    this.image.classList.toggle("roomy", this.isRoomy);
    this.image.classList.toggle("crowded", seen.length * 500 > width * height);
    showScale(this.bar, width * pixel * this.unit, this.kind);
    clearTimeout(this.timer);
    if (this.kind === "globe" && !this.lacksStreets) this.timer = setTimeout(() => this.drawStreets(from, to), 150);
  }

  async drawStreets(from, to) {
    const [[west, north], [east, south]] = [this.locate(from), this.locate(to)], asked = (this.asked = {});
    const { main, side, labels, is_coming: isComing } = await streetsIn({ west, south, east, north });
    if (asked !== this.asked) return;
    if (isComing) this.timer = setTimeout(() => this.onView(), 2000);
    this.lacksStreets = isComing === false;
    if (!main) return;
    const path = (lines, name) => svg("path", { class: `streets ${name}`, d: lines.map((text) => `M${decodeLine(text).map(this.project).join(" ")}`).join("") });
    this.layers.streets.replaceChildren(path(side, "side"), path(main, "main"));
    this.layers.names.replaceChildren(...this.streetNames(labels));
    this.credit.hidden = false;
  }

  // A name is written along its street, unless it would run into an earlier one.
  *streetNames(labels) {
    const taken = new Set();
    for (const [name, ...ends] of labels) {
      const [[x1, y1], [x2, y2]] = ends.map(this.project), angle = Math.atan((y2 - y1) / (x2 - x1 || 1e-9));
      const steps = Array.from({ length: Math.ceil(name.length / 2) + 2 }, (_, at) => (at - name.length / 4 - 1) * 12);
      for (const share of [0.5, 0.3, 0.7]) {
        const [x, y] = [x1 + share * (x2 - x1), y1 + share * (y2 - y1)];
        const cells = steps.map((step) => [x / this.pixel + step * Math.cos(angle), y / this.pixel + step * Math.sin(angle)].map((value) => Math.round(value / 24)).join());
        if (cells.some((cell) => taken.has(cell))) continue;
        cells.forEach((cell) => taken.add(cell));
        yield svg("g", { transform: `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})` }, svg("text", {}, name));
        break;
      }
    }
  }

  // Only the groups that have changed are drawn anew, which keeps a move quick in a large plan.
  draw() {
    const earlier = this.groups;
    this.groups = new Map();
    for (const group of all("[data-group]")) {
      const stops = all(".stop", group).filter((stop) => stop.dataset.at), { start, end, line, to } = group.dataset;
      const colour = /\bc\d+\b/.exec(group.closest(".vehicle")?.className ?? "")?.[0] ?? group.className;
      const key = JSON.stringify([to, colour, start, end, stops.map((stop) => [stop.dataset.stop, stop.dataset.at, stop.className, stop.dataset.line, stop.dataset.level])]);
      this.groups.set(key, earlier.get(key) ?? this.drawGroup(stops, colour, { start, end, line, to }));
      earlier.delete(key);
    }
    for (const { line, dots } of earlier.values()) [line, dots].forEach((each) => each.remove());
    this.marks = new Map([...this.groups.values()].flatMap(({ marks }) => marks.map((mark) => [mark.id, mark])));
    this.layers.depots.replaceChildren(...all("[data-depot]").map(({ dataset }) => this.place(pointOf(dataset.at), "", svg("rect", { x: -7, y: -7, width: 14, height: 14, rx: 3 }), svg("title", {}, dataset.depot))));
    this.onView();
  }

  drawGroup(stops, colour, { start, end, line, to }) {
    const marks = stops.map((stop) => {
      const point = pointOf(stop.dataset.at), name = stop.querySelector("b").textContent, number = stop.querySelector("i")?.textContent;
      const shape = stop.matches(".depot") ? svg("rect", { x: -7, y: -7, width: 14, height: 14, rx: 3 }) : svg("circle", { r: 10 });
      const { level } = stop.dataset, title = svg("title", {}, level ? `${name}: ${level}%` : name);
      const element = this.place(point, stop.className.replace("stop", "mark"), level ? gauge(level) : null, shape, number ? svg("text", {}, number) : null, title);
      element.dataset.mark = stop.dataset.stop;
      return { id: stop.dataset.stop, at: this.project(point), name, element, to };
    });
    const way = (from, stop) => (stop.line ? decodeLine(stop.line) : [from, stop.at].map(pointOf)).map(this.project);
    const legs = start ? stops.map((stop, at) => way(at ? stops[at - 1].dataset.at : start, stop.dataset)) : [];
    const stems = legs.length ? [legs.shift(), ...(end ? [way(stops.at(-1).dataset.at, { line, at: end })] : [])] : [];
    const path = (parts, name) => svg("path", { class: name, d: parts.map((points) => `M${points.join(" ")}`).join("") });
    const drawn = { to, marks, dots: svg("g", { class: colour }, marks.map((mark) => mark.element)) };
    drawn.line = svg("g", { class: colour, "data-to": to ?? "" }, path(stems, "stem"), path(legs, "legs"), path([...stems, ...legs], "reach"));
    this.layers.lines.append(drawn.line);
    this.layers.stops.append(drawn.dots);
    return drawn;
  }

  place(point, name, ...children) { return svg("g", { class: name, transform: `translate(${this.project(point)})` }, ...children); }

  // Rings the selected stops, and lets the other routes fade behind the selected one.
  mark(ids, to = null) {
    const marks = [...ids].map((id) => this.marks.get(id)).filter(Boolean);
    this.layers.marked.replaceChildren(...marks.map(({ id, at, name }) => svg("g", { transform: `translate(${at})`, "data-mark": id },
      svg("circle", { r: 14 }), marks.length > 1 ? null : svg("text", { y: -21 }, name))));
    this.image.classList.toggle("focused", Boolean(to));
    for (const group of this.groups.values()) [group.line, group.dots].forEach((each) => each.classList.toggle("active", Boolean(to) && group.to === to));
  }

  narrow(found) {
    for (const { id, element } of this.marks.values()) element.classList.toggle("missed", Boolean(found) && !found.has(id));
    this.image.classList.toggle("narrowed", Boolean(found));
  }

  pin(point) { this.layers.pin.replaceChildren(...(point ? [this.place(point, "", svg("path", { d: "M0 0C-4-9-11-13-11-21A11 11 0 0 1 11-21C11-13 4-9 0 0Z" }))] : [])); }

  // The map moves only if the stop is out of view, or behind the panel.
  reveal(id, share) {
    const mark = this.marks.get(id);
    if (!mark) return;
    const box = this.image.getBoundingClientRect(), { x, y } = this.onScreen(mark.at);
    const isOver = byId("panel")?.hidden === false && getComputedStyle(byId("panel")).position !== "static";
    const panel = isOver ? byId("panel").getBoundingClientRect() : null, isBeside = panel && panel.width < 0.6 * box.width;
    const [right, bottom] = [isBeside ? Math.min(panel.left, box.right) : box.right, panel && !isBeside ? Math.min(panel.top, box.bottom) : box.bottom];
    if (!share && x > box.left + 20 && x < right - 20 && y > box.top + 30 && y < bottom - 20) return;
    this.view.show({ x: mark.at[0], y: mark.at[1] }, share);
    this.view.show({ x: mark.at[0] + ((box.right - right) / 2) * this.pixel, y: mark.at[1] + ((box.bottom - bottom) / 2) * this.pixel });
  }

  nearest(event, isLeftOut = () => false) {
    const { x, y } = this.inImage(event);
    let [best, reach] = [null, (event.pointerType === "touch" ? 20 : 12) * this.pixel];
    for (const mark of this.marks.values()) {
      const distance = Math.hypot(mark.at[0] - x, mark.at[1] - y);
      if (distance < reach && !isLeftOut(mark)) [best, reach] = [mark, distance];
    }
    return best;
  }

  within(one, other) {
    const [a, b] = [this.inImage(one), this.inImage(other)];
    return [...this.marks.values()].filter(({ at: [x, y] }) => (x - a.x) * (x - b.x) <= 0 && (y - a.y) * (y - b.y) <= 0);
  }

  // A tap is a press that has not become a drag or a pinch.
  onTap(tapped) {
    let pressed = null;
    addEventListener("pointerdown", (event) => { pressed = event.isPrimary && !event.button && this.image.contains(event.target) ? event : null; }, true);
    addEventListener("pointerup", (event) => {
      if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 6) tapped(pressed);
      pressed = null;
    });
  }
}
