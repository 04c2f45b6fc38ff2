#include "sample/frame_neighbors.hpp"

#include "sldparam/detail/linear_algebra.hpp"

namespace sldsim {
namespace {

// Bonds that barely leave a plane would make a frame that swings with the least displacement.
constexpr double least_span = 0.02;

struct Span {
  int dimensions = 0;
  Mat3 inverse_metric;
};

Span span_of(const Mat3& metric) {
  const auto [values, vectors] = sldparam::detail::symmetric_eigen(metric);
  Span span;
  for (int n = 0; n < 3; ++n) {
    if (values[n] <= least_span * values.z) continue;
    ++span.dimensions;
    span.inverse_metric += outer(vectors[n] / values[n], vectors[n]);
  }
  return span;
}

}  // namespace

std::vector<sldparam::NeighborShell> frame_shells(const Crystal& crystal, int site, bool dense) {
  const auto support_in_bulk = [&](const std::vector<sldparam::NeighborShell>& shells) {
    std::size_t members = 0;
    for (const sldparam::NeighborShell& shell : shells) members += shell.members.size();
    return frame_support(crystal, site, shells, std::vector(members, true)).shells;
  };
  // A layer's periodic image across a vacuum is no neighbour.
  constexpr double farthest = 2.6;
  constexpr double surface_margin = 1.7;
  auto shells = crystal.shells_within(site, farthest * crystal.nearest_shells(site, 1)[0].distance);
  if (support_in_bulk(shells) == 0) shells = crystal.nearest_shells(site, 16);
  const int needed = std::max(support_in_bulk(shells), 1);
  const double limit = (dense ? 1 : surface_margin) * shells[needed - 1].distance;
  std::erase_if(shells,
                [&](const sldparam::NeighborShell& shell) { return shell.distance > limit; });
  return shells;
}

FrameSupport frame_support(const Crystal& crystal, int site,
                           const std::vector<sldparam::NeighborShell>& shells,
                           const std::vector<bool>& present) {
  FrameSupport support;
  Mat3 metric;
  int spanned = 1;
  auto flag = present.begin();
  for (int n = 0; n < std::ssize(shells) && spanned < 3; ++n) {
    for (const Neighbor& k : shells[n].members) {
      if (*flag++) metric += outer(crystal.separation(site, k), crystal.separation(site, k));
    }
    if (const Span span = span_of(metric); span.dimensions > spanned) {
      spanned = span.dimensions;
      support = {n + 1, span.inverse_metric};
    }
  }
  return support;
}

void find_present(const Sample& sample, const Atom& atom,
                  const std::vector<sldparam::NeighborShell>& shells, std::vector<bool>& present) {
  present.clear();
  for (const sldparam::NeighborShell& shell : shells) {
    for (const Neighbor& k : shell.members)
      present.push_back(sample.presence.at(k.site, atom.slot + sample.grid.offset(k.cell)) > 0);
  }
}

}  // namespace sldsim
