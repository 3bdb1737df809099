// A backtest's charts: what was expected, what happened, and what planning on averages gave.

const SERIES = { averages: "On averages", promised: "Expected", happened: "Actual" };

// `series` has a value and its text for each day under each key of SERIES.
function drawOverTime(days, series, title, fromZero) {
  const [width, height] = [chartWidth(), 280];
  const values = Object.values(series).flat().map(([value]) => value);
  const y = scale(fromZero ? 0 : Math.min(...values), Math.max(...values) || 1, height - 48, 28);
  const x = (day) => 60 + (day / Math.max(days.length - 1, 1)) * (width - 90);
  const name = (day) => (days[day].date ? shortDate(days[day].date) : `${days[day].day}`);
  const every = Math.ceil(days.length / (width / 90));
  x.ticks = days.map((_, day) => day).filter((day) => (day % every === 0 && day + every <= days.length) || day === days.length - 1);
  const lines = Object.entries(SERIES).map(([kind, label]) => svg("g", { class: kind },
    svg("polyline", { points: series[kind].map(([value], day) => `${x(day)},${y(value)}`).join(" ") }),
    series[kind].map(([value, text], day) =>
      svg("circle", { cx: x(day), cy: y(value), r: 1.5 }, svg("title", {}, `${name(day)}, ${label.toLowerCase()}: ${text}`)))));
  const legend = Object.entries(SERIES).reverse().map(([kind, label]) =>
    [svg("svg", { viewBox: "0 0 26 8" }, svg("path", { class: kind, d: "M0 4H26" })), label]);
  return html("div", {},
    picture(width, height, title, axes(x, y, [days[0].date ? "" : "Day of the history", name], [title, exactly]), lines),
    html("p", { class: "hint legend" }, legend));
}

DATA.forEach(({ days, unit, costs, failures }, index) => {
  document.querySelectorAll(".costs")[index].append(drawOverTime(days, costs, titled("Cost", unit), false));
  document.querySelectorAll(".failures")[index].append(drawOverTime(days, failures, "Routes", true));
});
