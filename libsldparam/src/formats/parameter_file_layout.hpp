#pragma once

#include "sldparam/model/couplings.hpp"

namespace sldparam::layout {

inline constexpr const char* format_name = "sldparam-parameters";

/// The group, the unit and the shape of one row's tensor and origins, for each order of coupling.
template <class Row>
struct Of;

template <>
struct Of<PairCoupling> {
  static constexpr const char* group = "pairs";
  static constexpr const char* unit = "meV";
  static std::vector<std::size_t> tensor() { return {3, 3}; }
  static std::vector<std::size_t> origin() { return {3, 3}; }
};

template <>
struct Of<TripletCoupling> {
  static constexpr const char* group = "triplets";
  static constexpr const char* unit = "meV/angstrom";
  static std::vector<std::size_t> tensor() { return {3, 3, 3}; }
  static std::vector<std::size_t> origin() { return {3}; }
};

template <>
struct Of<QuadrupletCoupling> {
  static constexpr const char* group = "quadruplets";
  static constexpr const char* unit = "meV/angstrom^2";
  static std::vector<std::size_t> tensor() { return {3, 3, 3, 3}; }
  static std::vector<std::size_t> origin() { return {3, 3}; }
};

}  // namespace sldparam::layout
