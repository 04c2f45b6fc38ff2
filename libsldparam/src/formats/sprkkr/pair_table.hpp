#pragma once

#include <map>

#include "formats/sprkkr/structure.hpp"

namespace sldparam::sprkkr {

/// What a row holds, as its column header tells.
enum class Quantity : std::uint8_t {
  scalar,  ///< J of a scalar-relativistic run
  tensor,  ///< Jxx, Jyy, Jxy, Jyx
  xx,      ///< Jxx alone, in 7.7
  dm_x,    ///< one component of D, in 7.7
  dm_y,
  dm_z,
  dm_vector,
};

/// One row as printed: sites and types from 1, lengths in ALAT, values in meV with SPR-KKR's sign.
struct Row {
  int centre_type = 0, centre = 0, neighbor_type = 0, neighbor = 0;
  Cell cell;
  int line = 0;  ///< from 0
  Vec3 vector;
  std::array<double, 4> values{};
  Quantity quantity = Quantity::scalar;

  [[nodiscard]] bool is_dmi() const { return quantity >= Quantity::dm_x; }
};

/// An occupant as a table's head lists it.
struct ListedOccupant {
  Occupant occupant;
  std::string label;
};

struct PairTable {
  std::filesystem::path path;
  int input = -1;         ///< its index among the inputs
  bool is_model = false;  ///< its head says "model data"
  std::vector<Row> rows;
  std::map<int, std::vector<ListedOccupant>> occupation;  ///< by site, from 1

  [[nodiscard]] Location at(const Row& row) const { return {path.string(), row.line + 1}; }
};

bool is_pair_table(const TextFile& file);

/// The rows of any dialect, from a table or from a log. A log may have none.
PairTable parse_pair_table(const TextFile& file, const Reading& reading);

/// Turns the rows of a run's tables into pairs of the structure's atoms.
Draft assemble(Structure structure, const std::vector<PairTable>& tables, const Reading& reading);

}  // namespace sldparam::sprkkr
