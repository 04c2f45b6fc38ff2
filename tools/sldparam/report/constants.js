// What a reader wants first: whether to trust the input, and its constants.

const { info, decompose, magnetoelastic, check, spectrum, lifetimes } = data;

// Entries that are round-off beside `scale` are shown as zero.
const cleaned = (value, scale) => Array.isArray(value) ? value.map((v) => cleaned(v, scale))
  : value !== null && Math.abs(value) < 1e-8 * scale ? 0 : value;
const inUnits = (value, unit) => (Array.isArray(value) ? value.map((part) => inUnits(part, unit))
  : value === null || value === undefined ? null : cleaned(value / unit, 1));
const unitOf = (name) => (name[0] === "A" ? ["pJ/m", 1e-12] : ["MPa", 1e6]);

function showVerdict() {
  const all = Object.values(check.checks);
  const failed = all.filter((c) => c.passed === false).map((c) => c.title);
  const tested = all.filter((c) => c.passed !== null).length;
  if (info.order_is_stable === false)
    add("p", "The reference order is UNSTABLE with these couplings. The constants and bands below are those of a state that the magnet would leave.", main, "verdict fails");
  if (failed.length) add("p", `${failed.length} of ${tested} checks FAIL: ${failed.join("; ")}.`, main, "verdict fails");
  if (failed.length || info.order_is_stable === false) return;
  add("p", `${info.order_is_stable ? "The reference order is stable. " : ""}${tested ? `All ${tested} checks that could be made pass.` : "No check could be made."}`, main, "verdict");
}

function showConstants() {
  const { constants, printed, rigid, relaxed, uniaxial, estimates } = magnetoelastic;
  add("h2", "Constants");
  if (constants) {
    const share = { two_site_only: ", two-site share", assumed_components: ", assumed" }[magnetoelastic.b_standing] ?? "";
    const row = (name, value, relaxedValue) => {
      const [unit, size] = unitOf(name);
      const cell = (number) => rounded(inUnits(number, size));
      const error = estimates?.[name]?.uncertainty;
      return [`${name}${name[0] === "A" ? "" : share} / ${unit}`, cell(value) + (error ? ` ± ${+(error / size).toPrecision(2)}` : ""),
        cell(relaxedValue), name in printed ? cell(printed[name]) : "none"];
    };
    table(["", "clamped ions", "relaxed ions", "the supplement's printed formula"], [
      ...Object.entries(uniaxial ?? {}).map(([name, value]) => row(name, value, relaxed?.uniaxial?.[name])),
      ...Object.entries(constants).map(([name, value]) => row(name, value, relaxed?.constants[name]))]);
    add("p", "The first two columns are consistent with the energy.");
  } else {
    add("p", "B1, B2, A1, A2 and A3 are not available without spin-lattice tensors.");
  }
  for (const note of magnetoelastic.notes) add("p", note);
  table([], [["saturation magnetisation / (kA/m)", inUnits(rigid.saturation_magnetization, 1e3)],
    ["exchange stiffness / (pJ/m)", inUnits(rigid.exchange_stiffness, 1e-12)],
    ["anisotropy / (kJ/m³)", inUnits(rigid.anisotropy, 1e3)], ["spiralisation / (mJ/m²)", inUnits(rigid.spiralization, 1e-3)],
    [`mean-field Curie temperature${info.order_is_stable === false ? " of an unstable order" : ""} / K`, info.curie_mean_field_K],
    ...(info.curie_printed_K === null ? [] : [["the log's own / K", info.curie_printed_K]]),
    ["ordering temperature by RPA / K", info.curie_rpa_K], ["the same with the gap of the anisotropy / K", info.curie_rpa_with_gap_K],
  ].map((row) => row.map(rounded)));
  for (const note of info.curie_rpa_notes ?? []) add("p", `RPA: ${note}`);
}

function showStrainResponse() {
  const { magnetostriction, magnetostriction_clamped: clamped, magnetostriction_ions: ions, magnetostriction_polycrystal: polycrystal,
    magnetostriction_curves: curves, dTc_dp_K_per_GPa: slope } = magnetoelastic;
  add("h2", "Magnetostriction and pressure");
  const ppm = (value) => inUnits(value, 1e-6);
  if (magnetostriction) {
    const beside = (value) => (ions === "relaxed" && magnetoelastic.has_internal_strain ? [value] : []);
    table(["in ppm", beside(0).length ? "relaxed ions" : ions === "relaxed" ? "" : `ions: ${ions}`, ...beside("clamped ions")], [
      ...Object.entries(magnetostriction).map(([name, value]) => [name, ppm(value), ...beside(ppm(clamped?.[name]))]),
      ["polycrystal at uniform stress", ppm(polycrystal?.uniform_stress)], ["polycrystal at uniform strain", ppm(polycrystal?.uniform_strain)],
    ].map((row) => row.map(rounded)));
    const grid = newGrid();
    for (const turn of curves ?? []) {
      const sets = [["parallel", "length along m"], ["transverse", "length across m"], ["volume", "volume"]];
      plot(grid, `m turns from ${turn.plane} / degrees`, "relative change / ppm",
        sets.map(([key, label]) => curve(turn.angle_deg, turn[key].map(ppm), { line: 2, label })),
        { min: 0, max: 180, ticks: [0, 45, 90, 135, 180].map((value) => ({ value, text: String(value) })) });
    }
  } else {
    add("p", "Magnetostriction is not available: it needs the total B and a lattice.");
  }
  table([], [["dTc/dp in the mean field / (K/GPa)", rounded(slope?.mean_field)], ["dTc/dp by RPA / (K/GPa)", rounded(slope?.rpa)]]);
  for (const note of slope?.notes ?? []) add("p", note);
}
