// What the pages of both programs are built with. Text enters a page through textContent only.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const main = document.querySelector("main");
const colors = ["#2767b1", "#d1495b", "#2a9d6f", "#d98e04", "#7a4fb0", "#555f6e"];

function add(tag, text = "", parent = main, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function shown(value) {
  if (value === null || value === undefined) return "not available";
  if (Array.isArray(value)) return `(${value.map(shown).join(", ")})`;
  if (typeof value !== "number") return String(value);
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-4 || size >= 1e6) ? value.toExponential(4) : String(+value.toPrecision(6));
}

function table(header, rows) {
  const element = add("table");
  for (const [tag, lines] of [["th", header.length ? [header] : []], ["td", rows]]) {
    for (const line of lines) {
      const row = add("tr", "", element);
      for (const value of line) add(tag, shown(value), row);
    }
  }
}

// Ticks are round numbers but for round-off, and may differ in their tenth digit only.
function tickText(value) {
  const round = +value.toPrecision(12);
  return round !== 0 && (Math.abs(round) < 1e-3 || Math.abs(round) >= 1e6) ? round.toExponential() : String(round);
}

function plot(grid, xTitle, yTitle, datasets, xScale = {}, { yScale = {}, plugins = [], ...options } = {}) {
  const axis = (text) => ({ type: "linear", title: { display: true, text }, ticks: { callback: tickText, includeBounds: false } });
  datasets.forEach((set, n) => {
    set.backgroundColor ??= colors[n % colors.length];
    set.borderColor ??= set.backgroundColor;
  });
  return new Chart(add("canvas", "", add("div", "", grid)), {
    type: "scatter",
    data: { datasets },
    plugins,
    options: {
      animation: false,
      maintainAspectRatio: false,
      scales: { x: { ...axis(xTitle), ...xScale }, y: { ...axis(yTitle), ...yScale } },
      plugins: { legend: { labels: { filter: (item) => item.text, boxWidth: 12 } } },
      ...options,
    },
  });
}

const newGrid = () => add("div", "", main, "plots");

function grouped(items, name, point) {
  const groups = new Map();
  for (const item of items) groups.set(name(item), [...(groups.get(name(item)) ?? []), point(item)]);
  return [...groups].map(([label, points]) => ({ label, data: points }));
}

// The axis of a path through the Brillouin zone, with a tick at each corner.
function pathScale(positions, labels) {
  const corners = positions.map((value, n) => ({ value, name: labels[n] })).filter((corner) => corner.name);
  return {
    min: positions[0], max: positions.at(-1),
    afterBuildTicks: (scale) => { scale.ticks = corners.map(({ value }) => ({ value })); },
    ticks: { autoSkip: false, callback: (value, n) => (corners[n].name === "G" ? "Γ" : corners[n].name) },
  };
}

function finishPage(program) {
  document.title = `${data.title}: ${program} report`;
  add("p", `Written by ${program} ${data.version}. Plots by Chart.js, under the MIT licence.`);
  document.body.dataset.charts = Object.keys(Chart.instances).length;
}
