#include "formats/sprkkr/pair_table.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sldparam::sprkkr {
namespace {

using detail::after;
using detail::after_prefix;

constexpr std::size_t shortest_row = 40;  // bytes

// Four indices or two counters, then N1 N2 N3, DRX DRY DRZ and DR, then the values.
struct Layout {
  bool counters = false;  // the sites and types stand on a line of their own
  Quantity quantity = Quantity::scalar;
  std::size_t width = 0;
  std::size_t first_value = 0;
  std::size_t value_count = 1;
  double unit = 1;
};

bool is_column_header(std::string_view line) {
  return after(line, "DRX") && after(line, "DRZ") && after(line, "[");
}

Layout read_layout(const TextFile& file, int line) {
  std::string text(file[line]);
  std::ranges::replace_if(
      text, [](char c) { return c == '[' || c == ']'; }, ' ');
  text = detail::lower_case(text);
  const auto words = detail::split_words(text);
  const auto first = std::ranges::find(words, "dr");
  Layout layout;
  layout.counters = words[0] == "itauij";
  const std::size_t leading = layout.counters ? 9 : 11;
  if (first == words.end() || first + 1 - words.begin() != static_cast<long>(leading)) {
    throw Error(file.at(line), "these columns belong to no known SPR-KKR pair table",
                "embedded clusters cannot be read; for a periodic run, restore the header");
  }
  std::string names;
  std::vector<std::string_view> value_units;
  for (auto word = first + 1; words.end() - word >= 2; word += 2) {
    names += std::string(word[0]) + " ";
    value_units.push_back(word[1]);
  }
  layout.width = leading + value_units.size();
  const auto has_unit = [&](std::string_view unit) {
    return std::ranges::count(value_units, unit) > 0;
  };
  if (names == "j_xx j_yy j_xy j_yx " || names == "dx_ij dy_ij dz_ij ") {
    layout.quantity = names[0] == 'j' ? Quantity::tensor : Quantity::dm_vector;
    layout.value_count = value_units.size();
  } else if (has_unit("mry")) {
    layout.quantity = Quantity::xx;
  }
  // Of one value in two units, the Ry column is the coarser.
  const auto best = std::ranges::find(value_units, has_unit("mev") ? "mev" : "ev");
  const bool one_value =
      names == "j_ij j_ij " || names == "j j " || names == "j_ij " || names == "j ";
  const bool alike = std::ranges::count(value_units, "mev") == std::ssize(value_units);
  if (best == value_units.end() || (layout.value_count == 1 ? !one_value : !alike)) {
    throw Error(file.at(line), "these values or units belong to no known SPR-KKR pair table",
                "restore the header that SPR-KKR wrote");
  }
  layout.first_value = leading + (best - value_units.begin());
  layout.unit = *best == "ev" ? units::eV : 1;
  return layout;
}

// The number after a key such as "IQ =", which may have lost its blank.
std::optional<double> keyed_number(std::string_view line, std::string_view key) {
  const auto rest = after(line, key);
  const auto numbers = rest ? detail::listed_numbers(*rest) : std::vector<double>{};
  return numbers.empty() ? std::nullopt : std::optional(numbers[0]);
}

class Scanner {
 public:
  Scanner(const TextFile& file, const Reading& reading)
      : file_(file), reading_(reading), in_log_(is_log(file)) {
    table_.path = file.path();
    table_.is_model = file.find("model data", 0, 10) >= 0;
    if (!in_log_) {
      table_.rows.reserve(std::min<std::size_t>(file.size(), file.text().size() / shortest_row));
      note_component(file.path().filename().string());
      require_whole_last_line(file);
    }
  }

  PairTable scan() && {
    for (line_ = 0; line_ < file_.size(); ++line_) {
      const std::string_view text = file_[line_];
      if (text.empty() || text.starts_with("->") || (layout_ && read_row(text))) continue;
      if (is_column_header(text)) {
        layout_ = read_layout(file_, line_);
        awaits_row_ = true;
      } else {
        read_other(text);
      }
    }
    if (layout_ && awaits_row_)
      throw Error(file_.at(line_ - 1), "no row follows the last column header",
                  "the file was cut short: copy it again");
    return std::move(table_);
  }

 private:
  // 7.7 writes each component of D under the column titles of J.
  void note_component(std::string_view text) {
    if (const auto rest = after(text, "Dij_"); rest && !rest->empty()) {
      const std::size_t axis = std::string_view("xyzXYZ").find(rest->front());
      if (axis != std::string_view::npos) component_ = static_cast<int>(axis % 3);
    }
  }

  void read_other(std::string_view text) {
    if (after_prefix(text, "IQ =") && after(text, "IT:")) {
      read_occupation(text);
    } else if (after(text, "JQ =") && after(text, "JT =")) {
      block_line_ = line_;
    } else if (in_log_) {
      if (layout_ && awaits_row_) throw damaged_row();
      layout_.reset();
    } else if (table_.rows.empty()) {
      if (after(text, "couplings")) note_component(text);
    } else if (text.find_first_not_of("*-= ") != std::string_view::npos) {
      reading_.warn(file_.at(line_),
                    "this line among the rows is no row and was skipped: " + detail::excerpt(text));
    }
  }

  // IQ = 2  2  IT: 2-Ti x = 0.990  3-Ni x = 0.010
  void read_occupation(std::string_view text) {
    const int site = integer(keyed_number(text, "IQ =").value_or(0), 1, most_sites, "the site");
    std::string list(*after(text, "IT:"));
    std::ranges::replace(list, '=', ' ');
    const auto words = detail::split_words(list);
    auto& occupants = table_.occupation[site] = {};
    for (std::size_t n = 0; n + 2 < words.size(); n += 3) {
      const std::size_t dash = std::min(words[n].find('-'), words[n].size() - 1);
      const int type = integer(detail::parse_number(words[n].substr(0, dash)).value_or(0), 1,
                               most_types, "the type");
      const double concentration =
          detail::expect_numbers(words[n + 2], 1, file_.at(line_), "a concentration")[0];
      occupants.push_back({{type, concentration}, std::string(words[n].substr(dash + 1))});
    }
  }

  [[nodiscard]] int integer(double value, int lowest, int highest, std::string_view what) const {
    if (value >= lowest && value <= highest && value == std::floor(value))
      return static_cast<int>(value);
    return detail::expect_integer(value, lowest, highest, file_.at(line_), what);
  }

  [[nodiscard]] Error damaged_row() const {
    const bool stars = file_[line_].find('*') != std::string_view::npos;
    return {file_.at(line_),
            stars ? "a number has overflowed its column, and stars stand in its place"
                  : fmt::format(
                        "this row does not hold the {} numbers that the column header announces",
                        layout_->width),
            stars ? "the value is lost: repeat the calculation, or remove the row"
                  : "the file was cut short or edited: copy it again"};
  }

  bool read_row(std::string_view text) {
    std::optional<int> component = component_;
    if (const auto axis = std::string_view("xyz").find(text[0]);
        in_log_ && axis != std::string_view::npos) {
      component = static_cast<int>(axis);
      text.remove_prefix(1);
    }
    const bool whole = detail::leading_numbers(text, numbers_).empty();
    if (!whole || numbers_.size() != layout_->width) {
      // Prose has few digits; a row with one damaged field has many.
      const bool starts_as_row = !numbers_.empty() && !std::isnan(numbers_[0]);
      const auto digits = std::ranges::count_if(text, [](char c) { return c >= '0' && c <= '9'; });
      if (in_log_ ? awaits_row_
                  : digits >= 30 || (starts_as_row && (whole || !table_.rows.empty())))
        throw damaged_row();
      return false;
    }
    table_.rows.push_back(make_row(component));
    awaits_row_ = false;
    return true;
  }

  Row make_row(std::optional<int> component) {
    Row row;
    row.line = line_;
    row.quantity = layout_->quantity;
    if (row.quantity == Quantity::xx && component)
      row.quantity = static_cast<Quantity>(static_cast<int>(Quantity::dm_x) + *component);
    const std::size_t cell_column = layout_->counters ? 2 : 4;
    const auto needed = [&](std::size_t column) {
      if (std::isnan(numbers_[column])) throw damaged_row();
      return numbers_[column];
    };
    const auto index = [&](std::size_t column, std::string_view key, int most) {
      if (layout_->counters && block_line_ < 0)
        throw Error(file_.at(line_), "no line 'IQ = ... JQ = ...' names the atoms of this row",
                    "restore it");
      return integer(
          layout_->counters ? keyed_number(file_[block_line_], key).value_or(0) : needed(column), 1,
          most, key.substr(0, 2));
    };
    row.centre_type = index(0, "IT =", most_types);
    row.centre = index(1, "IQ =", most_sites);
    row.neighbor_type = index(2, "JT =", most_types);
    row.neighbor = index(3, "JQ =", most_sites);
    block_line_ = -1;
    for (int axis = 0; axis < 3; ++axis) {
      row.cell[axis] =
          integer(needed(cell_column + axis), -most_cell_steps, most_cell_steps, "a cell index");
      row.vector[axis] = needed(cell_column + 3 + axis);
    }
    for (std::size_t n = 0; n < layout_->value_count; ++n) {
      row.values[n] = layout_->unit * needed(layout_->first_value + n);
      if (!(std::abs(row.values[n]) < largest_coupling))
        require_coupling({{row.values[n], 0, 0}, {}, {}}, file_, line_);
    }
    return row;
  }

  const TextFile& file_;
  const Reading& reading_;
  bool in_log_;
  PairTable table_;
  std::optional<Layout> layout_;
  std::optional<int> component_;
  bool awaits_row_ = false;
  int line_ = 0;
  int block_line_ = -1;
  std::vector<double> numbers_;
};

}  // namespace

bool is_pair_table(const TextFile& file) {
  for (int line = 0; line < std::min(file.size(), most_sites + 200); ++line) {
    if (is_column_header(file[line])) return true;
  }
  return file.find("<XCPLTENSOR>", 0, 20) >= 0;
}

PairTable parse_pair_table(const TextFile& file, const Reading& reading) {
  return Scanner(file, reading).scan();
}

}  // namespace sldparam::sprkkr
