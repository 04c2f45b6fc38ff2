// The first screen: whether to trust the input, and its main constants.

function showVerdict() {
  const all = Object.values(check.checks);
  const failed = all.filter((c) => c.passed === false).map((c) => c.title);
  const tested = all.filter((c) => c.passed !== null).length;
  const stable = info.order_is_stable ? "The reference order is stable. " : "";
  if (info.order_is_stable === false)
    add("p", "The reference order is UNSTABLE. All numbers below describe a state that the magnet would leave.", main, "verdict fails");
  if (failed.length) {
    add("p", `${stable}${failed.length} of ${counted(tested, "check")} ${failed.length === 1 ? "FAILS" : "FAIL"}: ${failed.join("; ")}.`, main, "verdict fails");
  } else if (info.order_is_stable !== false) {
    add("p", stable + (tested ? `Of ${all.length} checks, ${tested} could be made, and none fails.` : "No check could be made."), main, tested ? "verdict passes" : "verdict");
  }
}

// The page of `spectrum` or `lifetimes` has no checks, but its notes tell of an instability.
function showInstability({ notes, warnings }) {
  const found = [...notes, ...warnings].find((text) => / (is|are) unstable/.test(text));
  if (found) add("p", `UNSTABLE: ${sentence(found)}`, main, "verdict fails");
}

function couplingTiles() {
  const { constants, uniaxial, b_standing: standing, crystal_system: system, has_internal_strain: ionsShift } = magnetoelastic;
  if (!constants || known("B1", constants.B1) === null) return [["magneto-elastic B", shown(null)]];
  const remark = [remarkOn(standing), ionsShift && "clamped ions", !uniaxial && system !== "cubic" && "cubic average"].filter(Boolean).join(", ");
  return Object.entries(uniaxial ?? { B1: constants.B1, B2: constants.B2 })
    .map(([name, value]) => [`${name} / MPa`, withUncertainty(value, name, 1e6), remark]);
}

// A crystal of low symmetry has up to 30 constants, and its polycrystal stands for them.
function strainTiles() {
  const { magnetostriction, magnetostriction_ions: ions, has_internal_strain: ionsShift, b_standing: standing } = magnetoelastic;
  const all = Object.entries(magnetostriction ?? {});
  const remark = [remarkOn(standing), (ionsShift || ions !== "relaxed") && `${ions} ions`].filter(Boolean).join(", ");
  const chosen = all.filter(([name]) => (name === "lambda_s") === (all.length > 6));
  return chosen.map(([name, value]) => [`${symbolOf(name)} / ppm`, withDigits(inUnits(value, 1e-6), 3), remark]);
}

function showSummary() {
  const { rigid } = magnetoelastic;
  const isIsotropic = !matrixText(inUnits(rigid.stiffness, 1e-12)).includes("\n");
  if (info.models.length) add("p", "These numbers rest on a model, in whole or in part.", main, "model");
  tiles([...couplingTiles(), ...strainTiles(),
    ["stiffness / (pJ/m)", withUncertainty(rigid.exchange_stiffness, "stiffness", 1e-12), { 1: "along the chain", 2: "in the plane" }[rigid.dimensions] ?? (isIsotropic ? "" : "mean over directions")],
    ["Ms / (kA/m)", rounded(inUnits(rigid.saturation_magnetization, 1e3))],
    ["Tc, mean field / K", withUncertainty(info.curie_mean_field_K, "curie_mean_field", 1)], ["Tc, RPA / K", rounded(info.curie_rpa_K)]]);
  showFindings(info);
  showNotes(magnetoelastic.notes);
}
