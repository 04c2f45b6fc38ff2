#include "modes/spin_variables.hpp"

#include "sample/frame_neighbors.hpp"

namespace sldsim {

SpinVariables::SpinVariables(const Crystal& crystal, const Vec3& axis)
    : sublattices(crystal, {}), axis_(axis) {
  // (e1, e2, S) is right-handed for spins of either sign.
  const Vec3 first =
      normalized(cross(axis, std::abs(axis.x) < 0.9 ? Vec3::unit(0) : Vec3::unit(1)));
  for (int n = 0; n < sublattices.size(); ++n) {
    for (const Vec3& direction : {first, sublattices[n].sign * cross(axis, first)})
      variables.push_back({sublattices[n].site, direction / std::sqrt(sublattices[n].spin_length)});
  }
}

std::vector<Variable> shift_variables(const Crystal& crystal) {
  std::vector<Variable> shifts(3 * crystal.sites.size());
  for (int n = 0; n < std::ssize(shifts); ++n)
    shifts[n] = {n / 3,
                 Vec3::unit(n % 3) / std::sqrt(*crystal.mean_mass(n / 3) * sldparam::units::amu)};
  return shifts;
}

std::map<Neighbor, Mat3> frame_response(const Crystal& crystal, int site) {
  const auto shells = frame_shells(crystal, site, true);
  std::size_t members = 0;
  for (const sldparam::NeighborShell& shell : shells) members += shell.members.size();
  const FrameSupport support = frame_support(crystal, site, shells, std::vector(members, true));
  std::map<Neighbor, Mat3> response;
  Mat3 stretch;
  for (int shell = 0; shell < support.shells; ++shell) {
    for (const Neighbor& k : shells[shell].members) {
      const Vec3 weight = support.inverse_metric * crystal.separation(site, k);
      stretch += outer(crystal.separation(site, k), weight);
      response[k] = cross_matrix(weight);
      response[{site, {}}] -= cross_matrix(weight);
    }
  }
  for (auto& [k, matrix] : response)
    matrix = inverse(trace(stretch) * Mat3::identity() - stretch) * matrix;
  return response;
}

}  // namespace sldsim
