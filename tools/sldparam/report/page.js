// The page of `spectrum` or `lifetimes` has only that command's result.
add("h1", data.title);
if (info) showVerdict();
showFindings(info ?? spectrum ?? lifetimes);
for (const [result, sections] of [[info, [showConstants, showStrainResponse]], [spectrum, [showBands, showCrossings]],
  [lifetimes, [showLifetimes]], [info, [showCrystal, showCouplings, showConvergence, showChecks, showProvenance]]]) {
  if (result) sections.forEach((show) => show());
}
finishPage("sldparam");
