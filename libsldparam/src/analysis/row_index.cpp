#include "analysis/row_index.hpp"

#include <absl/container/flat_hash_set.h>

#include <bit>

namespace sldparam {
namespace {

using PackedKey = RowIndex::PackedKey;
using Words = std::array<std::uint64_t, 4>;

constexpr std::uint64_t multiplier = 0x9e3779b97f4a7c15;

// The readers' limits keep sites, species and cells within 16 bits.
PackedKey packed(const RowKey& key) {
  const auto& [spins, k, l] = key;
  const auto narrow = [](auto... values) {
    return PackedKey{static_cast<std::int16_t>(values)...};
  };
  return narrow(spins.j.site, spins.j.cell[0], spins.j.cell[1], spins.j.cell[2], k.site, k.cell[0],
                k.cell[1], k.cell[2], l.site, l.cell[0], l.cell[1], l.cell[2], spins.i,
                spins.species_i, spins.species_j);
}

// Hashes and compares keys, and the numbers of entries as their keys.
struct ByKey {
  using is_transparent = void;
  const std::vector<RowIndex::Entry>* entries;

  static Words words(const PackedKey& key) { return std::bit_cast<Words>(key); }
  [[nodiscard]] Words words(std::uint32_t number) const { return words((*entries)[number].first); }

  template <class Key>
  std::size_t operator()(const Key& key) const {
    const auto [a, b, c, d] = words(key);
    return absl::HashOf(((a * multiplier + b) * multiplier + c) * multiplier + d);
  }
  template <class First, class Second>
  bool operator()(const First& first, const Second& second) const {
    const Words a = words(first);
    const Words b = words(second);
    return a[0] == b[0] && a[1] == b[1] && a[2] == b[2] && a[3] == b[3];
  }
};

}  // namespace

struct RowIndex::Table {
  std::vector<Entry> entries;
  absl::flat_hash_set<std::uint32_t, ByKey, ByKey> numbers{0, ByKey{&entries}, ByKey{&entries}};
};

RowIndex::RowIndex() : table_(std::make_unique<Table>()) {}
RowIndex::RowIndex(RowIndex&&) noexcept = default;
RowIndex& RowIndex::operator=(RowIndex&&) noexcept = default;
RowIndex::~RowIndex() = default;

void RowIndex::reserve(std::size_t rows) {
  table_->entries.reserve(rows);
  table_->numbers.reserve(rows);
}

std::pair<const RowIndex::Entry*, bool> RowIndex::emplace(const RowKey& key, std::size_t position) {
  auto& entries = table_->entries;
  const PackedKey compact = packed(key);
  const std::size_t before = entries.size();
  const std::uint32_t number = *table_->numbers.lazy_emplace(compact, [&](const auto& construct) {
    entries.emplace_back(compact, position);
    construct(static_cast<std::uint32_t>(before));
  });
  return {&entries[number], entries.size() > before};
}

const RowIndex::Entry* RowIndex::find(const RowKey& key) const {
  const auto found = table_->numbers.find(packed(key));
  return found == table_->numbers.end() ? end() : &table_->entries[*found];
}

}  // namespace sldparam
