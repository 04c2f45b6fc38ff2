#pragma once

#include "sample/grid.hpp"
#include "sldsim/run_config.hpp"

namespace sldsim {

/// Refuses a displacement gradient that crushes a lattice, or stretches it by 30 %.
void require_plausible_strain(const Mat3& strain, const sldparam::Location& where);

/// Which atom, if any, sits on each site of each cell, and where. Every process can ask about
/// any cell, so nothing of the sample's size is stored.
class Geometry {
 public:
  static constexpr int vacant = -1;

  Geometry(const RunConfig& config, const Crystal& crystal);

  [[nodiscard]] const Extent& extent() const { return extent_; }
  /// True if every site of every cell, within and beyond the box, holds an atom.
  [[nodiscard]] bool is_dense() const { return dense_; }

  /// The index of the species on a site, or `vacant`.
  [[nodiscard]] int species(const Cell& cell, int site) const;
  /// A number for a site of a cell within the box, unique in the sample.
  [[nodiscard]] std::uint64_t atom_id(const Cell& cell, int site) const;

  /// The displacement gradient G of r = (1 + G) R. `System::set_strain` changes it.
  [[nodiscard]] const Mat3& strain() const { return config_.strain; }
  void set_strain(const Mat3& strain) { config_.strain = strain; }
  /// A vector of the unstrained crystal, after the homogeneous strain.
  [[nodiscard]] Vec3 strained(const Vec3& vector) const { return vector + config_.strain * vector; }
  [[nodiscard]] Vec3 lattice_point(const Cell& cell, int site) const {
    return crystal_.sites[site].position + to_vec3(cell) * crystal_.cell;
  }
  [[nodiscard]] Vec3 reference(const Cell& cell, int site) const {
    return strained(lattice_point(cell, site));
  }
  /// The edges of the box of cells, as rows, after the strain.
  [[nodiscard]] Mat3 box() const;

 private:
  void fit_cells_to_shape(const RunConfig& config);
  [[nodiscard]] bool is_inside(const Vec3& point) const;

  const Crystal& crystal_;
  SampleConfig config_;
  Extent extent_;
  Mat3 shape_axes_ = Mat3::identity();
  Vec3 half_size_{HUGE_VAL, HUGE_VAL, HUGE_VAL};  ///< of the shape, along `shape_axes_`
  Vec3 centre_;
  bool dense_ = false;
};

}  // namespace sldsim
