// The report's charts. Each takes data and gives an element.

// A chart is narrower on a phone, so that the lettering keeps its size.
const chartWidth = () => Math.min(520, document.querySelector("main").clientWidth - 32);

// Returns a function from values to pixels, with its range widened to round ticks.
function scale(low, high, from, to) {
  const rough = (high - low || Math.abs(high) / 10 || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= rough * 0.999);
  const first = Math.floor(low / step);
  const count = Math.max(Math.ceil(high / step) - first, 1);
  const place = (value) => from + ((value / step - first) / count) * (to - from);
  place.ticks = Array.from({ length: count + 1 }, (_, tick) => (first + tick) * step);
  return place;
}

const titled = (title, unit) => (unit ? `${title} (${unit})` : title);
const share = (value) => `${exactly(100 * value)}%`;

function axes(x, y, [xTitle, xFormat], [yTitle, yFormat]) {
  const [left, right, bottom] = [x(x.ticks[0]), x(x.ticks.at(-1)), y(y.ticks[0])];
  return svg("g", { class: "axes" },
    y.ticks.map((tick) => [
      svg("line", { x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text", { x: left - 10, y: y(tick) + 4, "text-anchor": "end" }, yFormat(tick)),
    ]),
    x.ticks.map((tick) => svg("text", { x: x(tick), y: bottom + 20, "text-anchor": "middle" }, xFormat(tick))),
    svg("text", { x: (left + right) / 2, y: bottom + 40, "text-anchor": "middle" }, xTitle),
    svg("text", { x: 0, y: 12 }, yTitle));
}

function drawCostAgainstRisk(instance, picked, pick) {
  const [width, height] = [chartWidth(), 340];
  const plans = instance.plans.map((plan, index) => ({ ...plan, index })).filter((plan) => plan.status === "ok");
  const costs = plans.map((plan) => plan.cost);
  const slack = Math.max(...costs) * 0.002;
  const x = scale(0, Math.max(0.01, ...plans.map((plan) => plan.risk)), 66, width - 24);
  const y = scale(Math.min(...costs) - slack, Math.max(...costs) + slack, height - 48, 32);

  // Labels go to the most important plans first, and are left out where every corner is taken.
  const weight = (plan) => 4 * (plan.index === picked) + 2 * (plan.index === instance.chosen) + (plan.index === 0);
  const [taken, labelWidth] = [plans.map((plan) => [x(plan.risk), y(plan.cost), 7, 3]), 92];
  const points = plans.sort((a, b) => weight(b) - weight(a)).map((plan) => {
    const [cx, cy] = [x(plan.risk), y(plan.cost)];
    const corners = [-11, 11].flatMap((rise) => [1, -1].map((side) => [cx + side * (12 + labelWidth / 2), cy + rise, side]));
    const fits = ([lx, ly]) => lx > 66 && lx + labelWidth / 2 < width && ly < height - 48
      && taken.every(([tx, ty, across, up]) => Math.abs(tx - lx) > labelWidth / 2 + across || Math.abs(ty - ly) > 7 + up);
    const [lx, ly, side] = corners.find(fits) ?? [];
    if (side) taken.push([lx, ly, labelWidth / 2, 7]);
    const kinds = [plan.index === picked && "picked", plan.index === instance.chosen && "chosen", !plan.index && "baseline"];
    const tip = `${plan.title}: ${plan.summary}`;
    return svg("g", { class: ["point", ...kinds.filter(Boolean)].join(" "), click: () => pick(plan.index) },
      svg("circle", { cx, cy, r: 7 }, svg("title", {}, tip)),
      side ? svg("text", { x: cx + 12 * side, y: ly + 4, "text-anchor": side > 0 ? "start" : "end" }, plan.title) : null);
  });
  return picture(width, height, "Cost against risk",
    axes(x, y, [plans[0]?.risk_title ?? "", share], [titled("Expected cost a day", instance.cost_unit), exactly]), points.reverse());
}

function drawSpread(plan, unit) {
  const [width, height, bins] = [chartWidth(), 240, 24];
  const costs = plan.cost_quantiles;
  const x = scale(costs[0], costs.at(-1), 50, width - 28);
  const [low, step] = [x.ticks[0], (x.ticks.at(-1) - x.ticks[0]) / bins];
  const shares = Array(bins).fill(0);
  for (const cost of costs) shares[Math.max(0, Math.min(bins - 1, Math.floor((cost - low) / step)))] += 1 / costs.length;
  const y = scale(0, Math.max(...shares) * 0.999, height - 48, 28);
  const bars = shares.map((days, bin) =>
    svg("rect", { class: "bar", x: x(low + bin * step), y: y(days), width: x(low + step) - x(low) - 1, height: y(0) - y(days) },
      svg("title", {}, `${share(days)} of days`)));
  return html("div", {},
    html("p", { class: "hint" }, plan.spread),
    picture(width, height, "The spread of daily cost",
      axes(x, y, [titled("Cost of a day", unit), exactly], ["Share of days", share]), bars));
}

function drawLoad({ mean, interval, capacity, text }, index) {
  const x = (load) => Math.min(120, (90 * load) / capacity);
  return picture(120, 14, text,
    svg("title", {}, text),
    svg("rect", { class: "track", width: 90, height: 14 }),
    svg("rect", { width: x(mean), height: 14, fill: routeColour(index), opacity: 0.65 }),
    svg("path", { class: "mark", d: `M${x(interval[0])} 7H${x(interval[1])}M90 0V14` }));
}

function drawWorkday({ work, interval, route, cells }, mean, balance, longest) {
  const x = (value) => (360 * value) / (longest || 1);
  return picture(362, 18, cells[1],
    svg("rect", { class: "track", x: x(mean * (1 - balance)), width: x(2 * mean * balance), height: 18 }),
    svg("rect", { y: 3, width: x(work), height: 12, fill: routeColour(route), opacity: 0.65 }),
    svg("path", { class: "mark", d: `M${x(interval[0])} 9H${x(interval[1])}M${x(mean)} 0V18` }));
}

const shortDate = (day) => new Date(day).toUTCString().slice(5, 11).replace(/^0/, "");

// `days` are the dates of the history's last entries, if it has any, and `date` is the day planned.
function drawDemand({ history, quantiles, mean }, { days, date, special }) {
  const [width, height, past, left] = [220, 64, 176, 186];
  const most = Math.max(quantiles[4], mean, ...history) || 1;
  const y = (order) => height - 4 - (order / most) * (height - 8);
  const dates = history.length ? days.slice(-history.length) : [];
  const times = history.map((_, day) => (dates.length ? Date.parse(dates[day]) : day));
  const x = (day) => 3 + ((times[day] - times[0]) / (times.at(-1) - times[0] || 1)) * (past - 6);
  const isAlike = (day) => !date || !dates.length || new Date(dates[day]).getUTCDay() === new Date(date).getUTCDay();
  const label = (at, anchor, text) => svg("text", { x: at, y: height + 10, "text-anchor": anchor }, text);
  return picture(width, height + 13, "Past orders and the forecast",
    svg("rect", { class: "band", x: left, y: y(quantiles[4]), width: width - left, height: y(quantiles[0]) - y(quantiles[4]) }),
    svg("path", { class: "mark", d: `M${left} ${y(mean)}H${width}` }),
    history.map((order, day) => order === null ? null :
      svg("circle", { class: special[dates[day]] ? "special" : isAlike(day) ? "bar" : "bar faint", cx: x(day), cy: y(order), r: 2.2 },
        svg("title", {}, dates.length ? `${[dates[day], special[dates[day]]].filter(Boolean).join(", ")}: ${exactly(order)}` : exactly(order)))),
    svg("g", { class: "dates" },
      dates.length ? [label(0, "start", shortDate(dates[0])), label(past - 6, "end", shortDate(dates.at(-1)))] : null,
      label(width, "end", date ? shortDate(date) : "any day")));
}
