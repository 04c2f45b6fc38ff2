#include "system/regions.hpp"

#include <fmt/format.h>

#include <numbers>

namespace sldsim {

bool contains(const RegionConfig& region, const Vec3& place) {
  constexpr double tolerance = 1e-6;  // atoms exactly on an end belong to the range
  for (int axis = 0; axis < 3; ++axis) {
    const auto [low, high] = region.ranges[axis];
    if (place[axis] < low - tolerance || place[axis] > high + tolerance) return false;
  }
  return true;
}

bool is_held(const std::vector<RegionConfig>& regions, const Vec3& place) {
  return std::ranges::any_of(regions, [&](const RegionConfig& region) {
    return region.holds_atoms() && contains(region, place);
  });
}

Ranges bounds_of(const Sample& sample) {
  Ranges bounds;
  bounds.fill({HUGE_VAL, -HUGE_VAL});
  sample.for_each_atom(sample.grid.owned, [&](const Atom& atom) {
    const Vec3 place = place_of(sample, atom);
    for (int axis = 0; axis < 3; ++axis)
      bounds[axis] = {std::min(bounds[axis][0], place[axis]),
                      std::max(bounds[axis][1], place[axis])};
  });
  for (auto& [low, high] : bounds) {
    low = -sample.processes.max(-low);
    high = sample.processes.max(high);
  }
  return bounds;
}

void require_atoms_in_regions(const System& system) {
  const Sample& sample = system.sample;
  for (const RegionConfig& region : system.config.regions) {
    const auto count = [&](const Atom& atom, double* sum) {
      *sum += contains(region, place_of(sample, atom)) ? 1 : 0;
    };
    if (sample.sum_over_atoms(1, count)[0] > 0) continue;
    const auto [x, y, z] = bounds_of(sample);
    throw Error(system.config.where("region." + region.name),
                "the region " + region.name + " holds no atom",
                fmt::format("the atoms lie within x = [{:.6g}, {:.6g}], y = [{:.6g}, {:.6g}] and z "
                            "= [{:.6g}, {:.6g}]",
                            x[0], x[1], y[0], y[1], z[0], z[1]));
  }
}

void require_one_hold_per_atom(const System& system) {
  const Sample& sample = system.sample;
  for (const RegionConfig& fixed : system.config.regions) {
    for (const RegionConfig& driven : system.config.regions) {
      if (!fixed.fixed || !driven.displacement) continue;
      const auto count = [&](const Atom& atom, double* sum) {
        const Vec3 place = place_of(sample, atom);
        *sum += contains(fixed, place) && contains(driven, place) ? 1 : 0;
      };
      if (sample.sum_over_atoms(1, count)[0] == 0) continue;
      throw Error(system.config.where("region." + driven.name),
                  "the region " + driven.name + " displaces atoms that " + fixed.name + " fixes",
                  "give them ranges that share no atom");
    }
  }
}

Vec3 turns_of(const System& system, const Vec3& wave_vector) {
  Vec3 turns = system.sample.crystal.cell * wave_vector / (2 * std::numbers::pi);
  for (int axis = 0; axis < 3; ++axis) turns[axis] *= system.geometry.extent().cells[axis];
  return turns;
}

double volume_per_atom(const Crystal& crystal) {
  double atoms = 0;
  for (const sldparam::Site& site : crystal.sites) {
    for (const sldparam::Species& species : site.species) atoms += species.concentration;
  }
  return std::abs(determinant(crystal.cell)) / atoms;
}

}  // namespace sldsim
