// Builds the page from the commands' JSON. Text enters the page through textContent only.
"use strict";

const { title, version, info, decompose, magnetoelastic, check, spectrum, lifetimes } =
  JSON.parse(document.getElementById("data").textContent);
const main = document.querySelector("main");
const colors = ["#2767b1", "#d1495b", "#2a9d6f", "#d98e04", "#7a4fb0", "#555f6e", "#17a2b8", "#8c564b", "#e377c2"];
const parts = { iso: "isotropic", dia_a: "dia-a", off_s: "off-s", dmi: "|D|" };

function add(tag, text = "", parent = main, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function withDigits(value, digits) {
  if (value === null || value === undefined) return "not available";
  if (Array.isArray(value)) return `(${value.map(shown).join(", ")})`;
  if (typeof value !== "number") return String(value);
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-4 || size >= 1e6) ? value.toExponential(digits - 2) : String(+value.toPrecision(digits));
}

// For results that a mesh limits.
const rounded = (value) => (Array.isArray(value) ? `(${value.map(rounded).join(", ")})` : withDigits(value, 4));
const shown = (value) => withDigits(value, 6);

// Entries that are round-off beside `scale` are shown as zero.
const cleaned = (value, scale) => Array.isArray(value) ? value.map((v) => cleaned(v, scale))
  : value !== null && Math.abs(value) < 1e-8 * scale ? 0 : value;

function table(header, rows) {
  const element = add("table");
  for (const [tag, lines] of [["th", header.length ? [header] : []], ["td", rows]]) {
    for (const line of lines) {
      const row = add("tr", "", element);
      for (const value of line) add(tag, shown(value), row);
    }
  }
}

function plot(grid, xTitle, yTitle, datasets, xScale = {}, yScale = {}) {
  const axis = (text) => ({ type: "linear", title: { display: true, text } });
  datasets.forEach((set, n) => {
    set.backgroundColor ??= colors[n % colors.length];
    set.borderColor ??= set.backgroundColor;
  });
  new Chart(add("canvas", "", add("div", "", grid)), {
    type: "scatter",
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      scales: { x: { ...axis(xTitle), ...xScale }, y: { ...axis(yTitle), ticks: { callback: shown }, ...yScale } },
      plugins: { legend: { labels: { filter: (item) => item.text, boxWidth: 12 } } },
    },
  });
}

const curve = (xs, ys, style) => ({ data: xs.map((x, n) => ({ x, y: ys[n] })), ...style });
const newGrid = () => add("div", "", main, "plots");

function grouped(items, name, point) {
  const groups = new Map();
  for (const item of items) groups.set(name(item), [...(groups.get(name(item)) ?? []), point(item)]);
  return [...groups].map(([label, data]) => ({ label, data }));
}

function showCrystal() {
  add("h2", "Crystal");
  table([], [["space group", info.space_group], ["a / Å", info.lattice_constant_A], ["cell / Å", info.cell_A],
    ["pairs, triplets per cell", [info.pairs, info.triplets]], ["convention", info.convention], ["local frames", info.frame],
    ["lattice", info.lattice],
    [`mean-field Curie temperature${info.order_is_stable === false ? " of an unstable order" : ""} / K`, info.curie_mean_field_K],
    ["the log's own / K", info.curie_printed_K], ["ordering temperature by RPA / K", info.curie_rpa_K],
    ["the same with the gap of the anisotropy / K", info.curie_rpa_with_gap_K]]);
  for (const note of info.curie_rpa_notes ?? []) add("p", `RPA: ${note}`);
  table(["site", "label", "share", "position / Å", "moment / μB", "mass / amu"],
    info.species.map((s) => [s.site, s.label, s.concentration, s.position_A, s.moment_muB, s.mass_amu]));
}

function showCouplings() {
  add("h2", "Table I");
  add("p", "The largest magnitude over pairs i ≠ j, in meV. The spin-lattice row is for atom j displaced by 0.03 a along x.");
  const rows = [["spin-spin", decompose.ssc], ["spin-lattice", decompose.slc]];
  table(["", ...Object.values(parts)], rows.map(([name, row]) => [name, ...Object.keys(parts).map((part) => row && cleaned(row[part], 1))]));
  for (const [name, row] of rows.filter(([, found]) => found)) {
    add("h2", `Couplings against distance: ${name}`);
    const grid = newGrid();
    for (const [part, label] of Object.entries(parts)) {
      const signed = part === "iso" && row === decompose.ssc;
      plot(grid, "distance / Å", `${signed ? "mean" : "largest"} ${label} / meV`, grouped(row.shells, (s) => s.elements,
        (s) => ({ x: s.distance_A, y: cleaned(signed ? s.mean_iso : s[part], 1) })).map((set) => ({ ...set, pointRadius: 4 })));
    }
  }
}

function showConstants() {
  const { constants, printed, rigid, convergence, relaxed, uniaxial } = magnetoelastic;
  add("h2", "Continuum constants");
  table([], [["saturation magnetisation / (A/m)", rigid.saturation_magnetization], ["exchange stiffness / (J/m)", rigid.exchange_stiffness],
    ["anisotropy / (J/m³)", cleaned(rigid.anisotropy, 1e6)], ["spiralisation / (J/m²)", cleaned(rigid.spiralization, 1e-3)]]);
  for (const note of magnetoelastic.notes) add("p", note);
  if (!constants) {
    add("p", "B1, B2, A1, A2 and A3 are not available without spin-lattice tensors.");
    return;
  }
  const share = { two_site_only: ", two-site share", assumed_components: ", assumed" }[magnetoelastic.b_standing] ?? "";
  table(["", "clamped ions", "relaxed ions", "the supplement's printed formula"], [
    ...Object.entries(uniaxial ?? {}).map(([name, value]) => [`${name}${share} / Pa`, value, relaxed?.uniaxial?.[name], "none"]),
    ...Object.entries(constants).map(([name, value]) => [name[0] === "B" ? `${name}${share} / Pa` : `${name} / (J/m)`,
      value, relaxed?.constants[name], name in printed ? printed[name] : "none"])]);
  add("p", "The first two columns are consistent with the energy.");
  add("h2", "Convergence with range");
  const grid = newGrid();
  for (const [names, unit] of [[["B1", "B2"], "Pa"], [["A1", "A2", "A3"], "J/m"]]) {
    plot(grid, "range / Å", unit, names.map((label) => ({ label, showLine: true, data: convergence.map((step) => ({ x: step.range_A, y: step[label] })) })));
  }
}

function showChecks() {
  add("h2", "Sum rules and symmetry");
  table(["rule", "verdict", "size", "worst row"], Object.values(check.checks).map((c) => c.passed === null
    ? [c.title, `untested: ${c.why_untested}`, "", ""]
    : [c.title, c.passed ? "passes" : "FAILS", `${shown(c.size)} ${c.unit}`, c.file ? `${c.file}:${c.line}` : ""]));
}

function showStrainResponse() {
  const { magnetostriction, magnetostriction_clamped: clamped, magnetostriction_ions: ions, magnetostriction_polycrystal: polycrystal,
    magnetostriction_curves: curves, dTc_dp_K_per_GPa: slope } = magnetoelastic;
  add("h2", "Magnetostriction and pressure");
  table([], [["dTc/dp in the mean field / (K/GPa)", slope?.mean_field], ["dTc/dp by RPA / (K/GPa)", slope?.rpa]]);
  for (const note of slope?.notes ?? []) add("p", note);
  if (!magnetostriction) {
    add("p", "Magnetostriction is not available: it needs the total B and a lattice.");
    return;
  }
  const ppm = (value) => (value === null || value === undefined ? null : cleaned(1e6 * value, 1));
  const beside = (value) => (ions === "relaxed" && magnetoelastic.has_internal_strain ? [value] : []);
  table(["in 10⁻⁶", beside(0).length ? "relaxed ions" : ions === "relaxed" ? "" : `ions: ${ions}`, ...beside("clamped ions")], [
    ...Object.entries(magnetostriction).map(([name, value]) => [name, ppm(value), ...beside(ppm(clamped?.[name]))]),
    ["polycrystal at uniform stress", ppm(polycrystal?.uniform_stress)], ["polycrystal at uniform strain", ppm(polycrystal?.uniform_strain)]]);
  const grid = newGrid();
  for (const turn of curves ?? []) {
    const sets = [["parallel", "length along m"], ["transverse", "length across m"], ["volume", "volume"]];
    plot(grid, `m turns from ${turn.plane} / degrees`, "relative change / 10⁻⁶",
      sets.map(([key, label], n) => curve(turn.angle_deg, turn[key].map(ppm), { ...line(colors[n]), label })), { min: 0, max: 180, ticks: { stepSize: 45 } });
  }
}

function showProvenance() {
  add("h2", "Assumptions");
  const list = add("ul");
  for (const text of info.assumptions) add("li", text, list);
  add("h2", "Provenance");
  table(["role", "file", "SHA-256"], info.inputs.map((input) => [input.role, input.path, input.sha256]));
}

// The page of `spectrum` or `lifetimes` has only that command's result.
document.title = `${title}: sldparam report`;
add("h1", title);
const findings = info ?? spectrum ?? lifetimes;
for (const text of findings.models) add("p", `Model, not ab initio: ${text}`, main, "model");
for (const text of findings.warnings) add("p", text, main, "warning");
for (const [result, sections] of [[info, [showCrystal, showCouplings, showConstants, showStrainResponse, showChecks]],
  [spectrum, [showBands, showCrossings]], [lifetimes, [showLifetimes]], [info, [showProvenance]]]) {
  if (result) sections.forEach((show) => show());
}
add("p", `Written by sldparam ${version}. Plots by Chart.js, under the MIT licence.`);
document.body.dataset.charts = Object.keys(Chart.instances).length;
