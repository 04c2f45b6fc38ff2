// What the constants are made of.

const parts = { iso: "isotropic", dia_a: "dia-a", off_s: "off-s", dmi: "|D|" };

function showCrystal() {
  add("h2", "Crystal");
  table([], [["space group", info.space_group], ["a / Å", info.lattice_constant_A], ["cell / Å", info.cell_A],
    ["pairs, triplets per cell", [info.pairs, info.triplets]], ["convention", info.convention], ["local frames", info.frame],
    ["lattice", info.lattice]]);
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
        (s) => ({ x: s.distance_A, y: cleaned(signed ? s.mean_iso : s[part], 1) })).map((set) => ({ ...set, dot: 4 })));
    }
  }
}

function showConvergence() {
  if (!magnetoelastic.constants) return;
  add("h2", "Convergence with range");
  const grid = newGrid();
  for (const names of [["B1", "B2"], ["A1", "A2", "A3"]]) {
    const [unit, size] = unitOf(names[0]);
    plot(grid, "range / Å", unit, names.map((label) =>
      ({ label, line: 1.5, dot: 3, points: magnetoelastic.convergence.map((step) => ({ x: step.range_A, y: inUnits(step[label], size) })) })));
  }
}

function showChecks() {
  add("h2", "Sum rules and symmetry");
  table(["rule", "verdict", "size", "worst row"], Object.values(check.checks).map((c) => c.passed === null
    ? [c.title, `untested: ${c.why_untested}`, "", ""]
    : [c.title, c.passed ? "passes" : "FAILS", `${shown(c.size)} ${c.unit}`, c.file ? `${c.file}:${c.line}` : ""]));
}

function showProvenance() {
  add("h2", "Assumptions");
  const list = add("ul");
  for (const text of info.assumptions) add("li", text, list);
  add("h2", "Provenance");
  table(["role", "file", "SHA-256"], info.inputs.map((input) => [input.role, input.path, input.sha256]));
}
