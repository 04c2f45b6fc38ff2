#pragma once

#include <vector>

#include "sldparam/model/geometry.hpp"
#include "sldparam/model/units.hpp"

namespace sldsim {

/// μ0 μB²/4π in meV Å³.
inline constexpr double dipolar_constant =
    1.00000000055e-7 * sldparam::units::bohr_magneton * sldparam::units::ampere_m_per_muB_A3;

/// The tensor (1 − 3 r̂ r̂)/r³, summed over all periodic images of r but one at the origin. It is
/// right to about 1e-9 of a term at the distance of the images.
class DipoleSum {
 public:
  using Vec3 = sldparam::Vec3;
  using Mat3 = sldparam::Mat3;

  /// There may be up to three periods. With three, the sum depends on the outer shape of the body
  /// of images, whose demagnetising factors along x, y and z are given.
  DipoleSum(std::vector<Vec3> periods, const Vec3& demagnetizing_factors);

  [[nodiscard]] Mat3 at(const Vec3& r) const;

 private:
  struct Wave {
    Vec3 vector;
    double length;
    Mat3 tensor;
  };

  void choose_screening();
  void list_waves();
  [[nodiscard]] Mat3 along_wire(const Vec3& r) const;
  [[nodiscard]] Mat3 near_images(const Vec3& r) const;
  [[nodiscard]] Mat3 film_waves(const Vec3& r) const;
  [[nodiscard]] Mat3 bulk_waves(const Vec3& r) const;

  std::vector<Vec3> periods_;
  Vec3 factors_;
  Mat3 edges_;       ///< the periods, and a film's unit normal
  Mat3 reciprocal_;  ///< without 2π
  double volume_ = 0;
  double screening_ = 0;     ///< Ewald's α
  std::vector<Wave> waves_;  ///< one of each pair ±K
};

}  // namespace sldsim
