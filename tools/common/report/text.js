// What the pages of both programs are built with. Text enters a page through textContent only.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const main = document.querySelector("main");

function add(tag, text = "", parent = main, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function withDigits(value, digits) {
  if (value === null || value === undefined) return "not available";
  if (Array.isArray(value)) return `(${value.map((part) => withDigits(part, digits)).join(", ")})`;
  if (typeof value !== "number") return String(value);
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-4 || size >= 1e6) ? value.toExponential(digits - 2) : String(+value.toPrecision(digits));
}

const shown = (value) => withDigits(value, 6);
const rounded = (value) => withDigits(value, 4);

// A table scrolls sideways if it must, so that no number is broken.
function table(header, rows) {
  const element = add("table", "", add("div", "", main, "scrolls"));
  for (const [tag, lines] of [["th", header.length ? [header] : []], ["td", rows]]) {
    for (const line of lines) {
      const row = add("tr", "", element);
      for (const value of line) add(tag, shown(value), row, value === "FAILS" ? "fails" : shown(value).length < 20 ? "whole" : "");
    }
  }
}

function showFindings({ models, warnings }) {
  for (const text of models) add("p", `Model, not ab initio: ${text}`, main, "model");
  for (const text of warnings) add("p", text, main, "warning");
}

function finishPage(program) {
  document.title = `${data.title}: ${program} report`;
  add("p", `Written by ${program} ${data.version}.`);
  document.body.dataset.charts = document.querySelectorAll("canvas[data-drawn]").length;
}
