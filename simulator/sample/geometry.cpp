#include "sample/geometry.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sample/random.hpp"
#include "sldparam/detail/linear_algebra.hpp"

namespace sldsim {
namespace {

// Atoms exactly on the surface of a shape belong to it.
constexpr double surface_tolerance = 1e-6;
constexpr double most_cells_per_axis = 1e6;

double occupancy(const sldparam::Site& site) {
  double total = 0;
  for (const sldparam::Species& species : site.species) total += species.concentration;
  // Concentrations are printed with three decimals, as in 0.333 three times.
  return total > 0.9985 ? 1 : total;
}

}  // namespace

void require_plausible_strain(const Mat3& strain, const sldparam::Location& where) {
  if (!(determinant(Mat3::identity() + strain) > 0.1))
    throw Error(where, "this strain crushes the sample", "give it as a fraction, such as 0.001");
  const Mat3 gradient = Mat3::identity() + strain;
  const double stretch =
      std::sqrt(sldparam::detail::symmetric_eigen(transposed(gradient) * gradient).values.z) - 1;
  if (!(stretch < 0.3))
    throw Error(where, fmt::format("a strain of {:.3g} % is beyond any lattice", 100 * stretch),
                "give it as a fraction, such as 0.001");
}

Geometry::Geometry(const RunConfig& config, const Crystal& crystal)
    : crystal_(crystal), config_(config.sample), extent_{config_.cells, config_.periodic} {
  const double radius = config_.radius;
  if (config_.shape == Shape::sphere) half_size_ = {radius, radius, radius};
  if (config_.shape == Shape::cuboid) half_size_ = config_.size / 2;
  if (config_.shape == Shape::cylinder)
    half_size_ = {radius, radius, config_.periodic[2] ? HUGE_VAL : config_.height / 2};
  if (config_.shape == Shape::film && config_.thickness > 0) {
    const Vec3 normal = normalized(cross(crystal.cell[0], crystal.cell[1]));
    shape_axes_ = {normalized(crystal.cell[0]), cross(normal, normalized(crystal.cell[0])), normal};
    half_size_.z = config_.thickness / 2;
  }
  const bool is_cut = std::isfinite(half_size_.x) || std::isfinite(half_size_.z);
  if (is_cut) fit_cells_to_shape(config);
  dense_ =
      !is_cut && extent_.periodic_axes() == 3 &&
      std::ranges::all_of(crystal.sites, [](const auto& site) { return occupancy(site) == 1; });
  require_plausible_strain(config_.strain, config.where("sample.strain"));
}

// The shape is centred on the first site of a cell, with enough cells around it.
void Geometry::fit_cells_to_shape(const RunConfig& config) {
  const Mat3 reciprocal = transposed(inverse(crystal_.cell));
  Cell middle;
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along = shape_axes_ * crystal_.cell[axis];
    const Vec3 across = shape_axes_ * reciprocal[axis];
    double reach = 0;
    bool unbounded = true;
    for (int n = 0; n < 3; ++n) {
      if (!std::isfinite(half_size_[n])) continue;
      unbounded = unbounded && std::abs(along[n]) < 1e-6;
      reach += half_size_[n] * std::abs(across[n]);
    }
    if (unbounded) continue;
    if (extent_.periodic[axis]) {
      throw Error(
          config.where("sample.periodic"),
          fmt::format("this shape cannot repeat along cell vector {}", axis + 1),
          "make that axis free, or use sample.supercell to lay the cell vector along the shape");
    }
    if (config_.shape == Shape::sphere) reach = config_.radius * norm(across);
    double lowest = 0;
    double highest = 0;
    for (const sldparam::Site& site : crystal_.sites) {
      const double shift = dot(site.position - crystal_.sites[0].position, reciprocal[axis]);
      lowest = std::min(lowest, std::ceil(-reach - shift - 1e-4));
      highest = std::max(highest, std::floor(reach - shift + 1e-4));
    }
    if (highest - lowest > most_cells_per_axis)
      throw Error(config.where("sample.shape"), "the shape spans more than a million cells",
                  "check its size, which is in angstrom");
    middle[axis] = -static_cast<int>(lowest);
    extent_.cells[axis] = static_cast<int>(highest - lowest) + 1;
  }
  centre_ = lattice_point(middle, 0);
}

bool Geometry::is_inside(const Vec3& point) const {
  const Vec3 r = shape_axes_ * (point - centre_);
  const double limit = config_.radius + surface_tolerance;
  if (config_.shape == Shape::sphere) return dot(r, r) <= limit * limit;
  if (config_.shape == Shape::cylinder && r.x * r.x + r.y * r.y > limit * limit) return false;
  const auto within = [&](int n) { return std::abs(r[n]) <= half_size_[n] + surface_tolerance; };
  return within(0) && within(1) && within(2);
}

int Geometry::species(const Cell& cell, int site) const {
  const auto own = extent_.wrap(cell);
  if (!own || (config_.shape != Shape::box && !is_inside(lattice_point(*own, site)))) return vacant;
  const auto& candidates = crystal_.sites[site].species;
  if (candidates[0].concentration == 1) return 0;
  double draw = Random(config_.seed, Random::Purpose::species).uniform(atom_id(*own, site))[0];
  for (int index = 0; index < std::ssize(candidates); ++index) {
    draw -= candidates[index].concentration;
    if (draw < 0) return index;
  }
  return occupancy(crystal_.sites[site]) == 1 ? static_cast<int>(candidates.size()) - 1 : vacant;
}

std::uint64_t Geometry::atom_id(const Cell& cell, int site) const {
  const Cell& n = extent_.cells;
  return ((static_cast<std::uint64_t>(cell[2]) * n[1] + cell[1]) * n[0] + cell[0]) *
             crystal_.sites.size() +
         site;
}

Mat3 Geometry::box() const {
  const auto edge = [&](int axis) { return strained(extent_.cells[axis] * crystal_.cell[axis]); };
  return {edge(0), edge(1), edge(2)};
}

}  // namespace sldsim
