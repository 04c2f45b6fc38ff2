#pragma once

// What the readers share.

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "analysis/completion.hpp"
#include "sldparam/detail/fields.hpp"
#include "sldparam/detail/text_file.hpp"
#include "sldparam/formats/input.hpp"

namespace sldparam {

using detail::TextFile;

/// Limits on any input, far above real use.
inline constexpr int most_sites = 2000;
inline constexpr int most_cell_steps = 500;
inline constexpr double largest_coupling = 1e9;

/// The options and the growing provenance of one `read_input`.
struct Reading {
  const InputOptions& options;
  Provenance& provenance;

  /// Lists a file among the inputs, and returns its index for `SourceLine`.
  int record(const TextFile& file, const std::string& role) const;
  void assume(const std::string& text) const;
  void warn(const std::string& text) const;
  void warn(const Location& where, const std::string& text) const {
    warn(where.text() + ": " + text);
  }
};

/// A reader's result, before the options and symmetry are applied.
struct Draft {
  Crystal crystal;
  Couplings couplings;               ///< tensors that the input gives in full
  std::vector<PartialPair> partial;  ///< pairs of which it gives the `known` parts
  KnownParts known;
  bool from_sprkkr = false;  ///< the sign rule applies, and some centres may be left out
  bool is_model = false;     ///< the input says that it is not ab initio
};

/// The file, or its gzipped form, if it exists.
std::optional<std::filesystem::path> existing(const std::filesystem::path& path);

/// The three numbers from `first` on.
inline Vec3 vec3_at(const std::vector<double>& numbers, std::size_t first = 0) {
  return {numbers[first], numbers[first + 1], numbers[first + 2]};
}
inline Mat3 mat3_at(const std::vector<double>& numbers, std::size_t first = 0) {
  return {vec3_at(numbers, first), vec3_at(numbers, first + 3), vec3_at(numbers, first + 6)};
}

/// Reads three vectors from the filled lines from `line` on, and moves `line` past them.
Mat3 read_vectors(const TextFile& file, int& line);

/// Refuses a cell without volume, coinciding sites, and concentrations that cannot be.
void require_valid(const Crystal& crystal, const Location& where);

/// Refuses a coupling that is not a number or absurdly large.
void require_coupling(const Mat3& tensor, const TextFile& file, int line);

/// Refuses a last line that has no line end and fewer digits than the line before.
void require_whole_last_line(const TextFile& file);

}  // namespace sldparam
