#include <algorithm>
#include <memory>

#include "sldparam/analysis/symmetry.hpp"
#include "sldparam/detail/linear_algebra.hpp"
#include "sldparam/error.hpp"

extern "C" {
#include <spglib.h>
}

namespace sldparam {
namespace {

constexpr double position_tolerance = 2e-3;  // Å
constexpr double moment_tolerance = 1e-2;    // μB

bool alike(const Species& a, const Species& b) {
  const bool same_kind = a.element == b.element && (a.element != "X" || a.label == b.label);
  return same_kind && std::abs(a.concentration - b.concentration) < 1e-6 &&
         std::abs(std::abs(a.moment.value_or(0)) - std::abs(b.moment.value_or(0))) <
             moment_tolerance;
}

std::vector<int> site_types(const Crystal& crystal) {
  std::vector<int> types;
  for (const Site& site : crystal.sites) {
    const auto first = std::ranges::find_if(crystal.sites, [&](const Site& other) {
      return std::ranges::equal(site.species, other.species, alike);
    });
    types.push_back(static_cast<int>(first - crystal.sites.begin()));
  }
  return types;
}

template <class Rows>
Mat3 from_c_array(const Rows& rows) {
  Mat3 result;
  for (int a = 0; a < 3; ++a) {
    for (int b = 0; b < 3; ++b) result[a][b] = rows[a][b];
  }
  return result;
}

// spglib's operations act on columns of fractional coordinates: x' = W x + t.
SymmetryOperation make_operation(const Crystal& crystal, const Mat3& w, const Vec3& t) {
  SymmetryOperation operation;
  const Mat3 columns = transposed(crystal.cell);
  const Mat3 cartesian = columns * w * inverse(columns);
  const double sign = determinant(cartesian) > 0 ? 1 : -1;
  operation.rotation = sign * detail::polar_rotation(sign * cartesian);
  for (int axis = 0; axis < 3; ++axis) {
    for (int n = 0; n < 3; ++n) operation.cell_images[axis][n] = static_cast<int>(w[n][axis]);
  }
  for (const Site& site : crystal.sites) {
    const auto image =
        crystal.site_at(cartesian * site.position + columns * t, 20 * position_tolerance);
    if (!image)
      throw Error("the space group does not map the sites onto each other",
                  "give the positions with more digits");
    operation.site_images.push_back(*image);
  }
  return operation;
}

// True if a rotation by 2π/order about the axis, with or without inversion, is in the group.
bool has_axis(const SpaceGroup& group, const Vec3& axis, int order) {
  return std::ranges::any_of(group.operations, [&](const SymmetryOperation& operation) {
    const Mat3 proper = determinant(operation.rotation) * operation.rotation;
    return norm(proper * axis - axis) < 1e-3 &&
           std::abs(trace(proper) - 1 - 2 * std::cos(2 * M_PI / order)) < 1e-3;
  });
}

bool lies_along_axes(const SpaceGroup& group) {
  const Vec3 z = Vec3::unit(2);
  switch (group.system()) {
    case CrystalSystem::cubic:
      return has_axis(group, z, 2) && has_axis(group, {1, 1, 1}, 3);
    case CrystalSystem::hexagonal:
    case CrystalSystem::trigonal:
      return has_axis(group, z, 3);
    case CrystalSystem::tetragonal:
      return has_axis(group, z, 4) && (group.number < 89 || has_axis(group, Vec3::unit(0), 2));
    default:
      return true;
  }
}

}  // namespace

std::string_view name_of(CrystalSystem system) {
  constexpr std::array<std::string_view, 7> names{
      "triclinic", "monoclinic", "orthorhombic", "tetragonal", "trigonal", "hexagonal", "cubic"};
  return names[static_cast<int>(system)];
}

CrystalSystem SpaceGroup::system() const {
  constexpr std::array last_numbers{2, 15, 74, 142, 167, 194, 230};
  return static_cast<CrystalSystem>(std::ranges::lower_bound(last_numbers, number) -
                                    last_numbers.begin());
}

SpaceGroup find_space_group(const Crystal& crystal) {
  using CRows = double(*)[3];  // NOLINT(modernize-avoid-c-arrays): spglib's interface
  Mat3 columns = transposed(crystal.cell);
  std::vector<Vec3> fractional;
  for (const Site& site : crystal.sites)
    fractional.push_back(site.position * inverse(crystal.cell));
  const std::unique_ptr<SpglibDataset, decltype(&spg_free_dataset)> dataset(
      spg_get_dataset(reinterpret_cast<CRows>(&columns), reinterpret_cast<CRows>(fractional.data()),
                      site_types(crystal).data(), crystal.site_count(), position_tolerance),
      spg_free_dataset);
  if (!dataset)
    throw Error("the structure has no space group",
                "check that no two sites coincide and that the cell has a volume");

  SpaceGroup group;
  group.number = dataset->spacegroup_number;
  group.symbol = dataset->international_symbol;
  group.conventional_cell =
      transposed(from_c_array(dataset->std_lattice)) * from_c_array(dataset->std_rotation_matrix);
  for (int n = 0; n < dataset->n_operations; ++n) {
    const auto& t = dataset->translations[n];
    group.operations.push_back(
        make_operation(crystal, from_c_array(dataset->rotations[n]), {t[0], t[1], t[2]}));
  }
  std::stable_partition(
      group.operations.begin(), group.operations.end(), [](const SymmetryOperation& operation) {
        return trace(operation.rotation) > 2.999 && operation.site_images[0].site == 0;
      });
  if (!lies_along_axes(group)) group.standard_axes = from_c_array(dataset->std_rotation_matrix);
  return group;
}

}  // namespace sldparam
