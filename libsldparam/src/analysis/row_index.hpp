#pragma once

#include <memory>

#include "sldparam/model/couplings.hpp"

namespace sldparam {

/// The atoms of a row. Displaced atoms that its order lacks stay at their default.
struct RowKey {
  SpinPair spins;
  Neighbor k{};
  Neighbor l{};
};

/// A map from rows' atoms to their positions. Its hash table holds only numbers of entries, which
/// lie in the order of the file: a shell's rows are then near each other, and a million rows cost
/// few cache misses. Adding a row moves the entries.
class RowIndex {
 public:
  using PackedKey = std::array<std::int16_t, 16>;
  using Entry = std::pair<PackedKey, std::size_t>;

  RowIndex();
  RowIndex(RowIndex&&) noexcept;
  RowIndex& operator=(RowIndex&&) noexcept;
  ~RowIndex();

  void reserve(std::size_t rows);
  /// The key's entry, and whether it is new.
  std::pair<const Entry*, bool> emplace(const RowKey& key, std::size_t position);
  [[nodiscard]] const Entry* find(const RowKey& key) const;
  [[nodiscard]] const Entry* end() const { return nullptr; }
  [[nodiscard]] bool contains(const RowKey& key) const { return find(key) != end(); }

 private:
  struct Table;
  std::unique_ptr<Table> table_;
};

}  // namespace sldparam
