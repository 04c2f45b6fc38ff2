#include "formats/table_header.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sldparam {
namespace {

using detail::excerpt;
using detail::is_table_remark;
using detail::lower_case;
using detail::unpadded;

struct Setting {
  std::string value;
  Location where;
};

std::string normal_form(std::string_view text) {
  std::string result = lower_case(unpadded(text));
  if (const auto remark = result.find_first_of("(#"); remark != std::string::npos)
    result.resize(remark);
  std::erase_if(result, [](char c) { return c == ' ' || c == '\t'; });
  return result;
}

// All comments "# key: value" and the option, which must mean the same.
template <class Meaning>
auto find_setting(const TextFile& file, const std::string& key,
                  const std::optional<std::string>& option, Meaning meaning) {
  std::vector<Setting> settings;
  for (int line = 0; line < file.size(); ++line) {
    const std::string_view text = unpadded(file[line]);
    if (!text.starts_with('#')) continue;
    for (const char* ending : {" :", " =", "s :"}) {
      if (const auto value = detail::after_prefix(text, "# " + key + ending))
        settings.push_back({normal_form(*value), file.at(line)});
    }
  }
  if (option) settings.push_back({normal_form(*option), file.whole()});
  std::optional<decltype(meaning(Setting{}))> result;
  for (const Setting& setting : settings) {
    if (result && *result != meaning(setting)) {
      throw Error(settings[0].where,
                  fmt::format("the table states {} {}, but {} was given too", key,
                              excerpt(settings[0].value), excerpt(setting.value)),
                  "options are for tables that do not state it: remove one of the two");
    }
    result = meaning(setting);
  }
  return result;
}

bool is_convention(const std::string& value) {
  return value == "+ordered" || value == "-ordered" || value == "+bond" || value == "-bond";
}

// Under a mistyped key, a convention would give way to the default, with its sign or factor of two.
void refuse_unread_convention(const TextFile& file) {
  for (int line = 0; line < file.size(); ++line) {
    const std::string_view text = unpadded(file[line]);
    const std::size_t mark =
        text.starts_with('#') ? text.find_first_of(":=") : std::string_view::npos;
    if (mark == std::string_view::npos) continue;
    const std::string value = normal_form(text.substr(mark + 1));
    if (is_convention(value) && value != "-ordered")
      throw Error(file.at(line), "this line gives a convention under a key that is not read",
                  fmt::format("write '# hamiltonian: {}', or pass --hamiltonian", value));
  }
}

std::optional<double> length_unit(const std::string& name, double lattice_constant) {
  if (name == "angstrom" || name == "ang" || name == "å" || name == "Å" || name == "Ångström")
    return 1;
  if (name == "bohr") return units::bohr;
  if (name == "alat") return lattice_constant;
  return std::nullopt;
}

double value_unit(const Setting& setting, int order, double lattice_constant) {
  const std::map<std::string, double> energies{
      {"mev", 1}, {"ev", units::eV}, {"mry", units::millirydberg}, {"ry", units::rydberg}};
  const std::size_t slash = setting.value.find('/');
  const auto energy = energies.find(setting.value.substr(0, slash));
  std::string per = slash == std::string::npos ? "" : setting.value.substr(slash + 1);
  for (const std::string_view square : {"^2", "**2", "²", "2"}) {
    if (order == 2 && per.ends_with(square)) per.resize(per.size() - square.size());
  }
  const auto length = order == 0 && slash == std::string::npos ? 1.0
                      : order == 0                             ? std::nullopt
                                                               : length_unit(per, lattice_constant);
  if (energy == energies.end() || !length) {
    throw Error(setting.where,
                fmt::format("{} is no unit for a {} table", excerpt(setting.value),
                            order == 0 ? "pair" : "spin-lattice"),
                order == 0 ? "use meV, eV, mRy or Ry"
                           : "use meV, eV, mRy or Ry per angstrom, bohr or alat, as in meV/bohr");
  }
  return energy->second / std::pow(*length, order);
}

void read_columns(const TextFile& file, TableHeader& header) {
  std::string_view text = file[header.line];
  if (text.starts_with('#')) text = detail::trimmed(text.substr(1));
  const std::size_t mark = text.find_first_of(";,");
  header.separator = mark == std::string_view::npos ? ' ' : text[mark];
  std::vector<std::string_view> names;
  header.split(text, names);
  header.width = names.size();
  for (std::size_t n = 0; n < names.size(); ++n) {
    if (!names[n].empty() && !header.columns.emplace(lower_case(names[n]), n).second) {
      throw Error(file.at(header.line), "the column " + excerpt(names[n]) + " appears twice",
                  "remove or rename one");
    }
  }
  header.order = header.has("x_il") || header.has("nu")                         ? 2
                 : header.has("x_ik") || header.has("x_ki") || header.has("mu") ? 1
                                                                                : 0;
}

void read_conventions(const TextFile& file, double lattice_constant, const Reading& reading,
                      TableHeader& header) {
  const InputOptions& options = reading.options;
  const std::string name = file.path().filename().string();
  const bool pairs = header.order == 0;
  const auto unit = find_setting(
      file, "unit", pairs ? options.pairs_unit : options.slc_unit,
      [&](const Setting& setting) { return value_unit(setting, header.order, lattice_constant); });
  if (!unit) {
    throw Error(file.at(header.line),
                "the table does not state its unit, and units are never guessed",
                pairs ? "add a line such as '# unit: meV', or pass --pairs-unit"
                      : "add a line such as '# unit: meV/bohr', or pass --slc-unit");
  }

  const auto positions =
      find_setting(file, "position", options.positions, [&](const Setting& setting) {
        const auto length = length_unit(setting.value, lattice_constant);
        if (!length)
          throw Error(setting.where, excerpt(setting.value) + " is no unit for positions",
                      "use angstrom, bohr or alat");
        return std::pair{*length, setting.value != "alat"};
      });
  if (!positions)
    reading.assume(fmt::format("{}: positions in alat = {:.6g} A, the default (--positions)", name,
                               lattice_constant));
  std::tie(header.position_unit, header.absolute_positions) =
      positions.value_or(std::pair{lattice_constant, false});

  const auto convention =
      find_setting(file, "hamiltonian", options.hamiltonian, [](const Setting& setting) {
        if (is_convention(setting.value)) return setting.value;
        throw Error(setting.where, excerpt(setting.value) + " is no convention",
                    "use +ordered, -ordered, +bond or -bond");
      });
  if (!convention) {
    refuse_unread_convention(file);
    reading.assume(name + ": hamiltonian -ordered, SPR-KKR's, the default (--hamiltonian)");
  }
  header.value_factor = convention.value_or("-").starts_with('+') ? *unit : -*unit;
  header.counts_bonds = convention.value_or("").ends_with("bond");
}

}  // namespace

int find_table_columns(const TextFile& file) {
  int commented = -1;
  for (int line = file.find("x_ij", 0, 1000); line >= 0; line = file.find("x_ij", line + 1, 1000)) {
    if (detail::after(file[line], "DRX")) continue;  // SPR-KKR's DX_ij
    if (!detail::after(file[line], "y_ij") && !detail::after(file[line], "j_xx")) continue;
    if (!is_table_remark(file[line])) return line;
    commented = line;
  }
  return commented;
}

void TableHeader::split(std::string_view text, std::vector<std::string_view>& fields) const {
  if (separator == ' ') {
    fields = detail::split_words(text);
  } else {
    detail::split_fields(text, separator, fields);
  }
}

TableHeader read_table_header(const TextFile& file, double lattice_constant,
                              const Reading& reading) {
  TableHeader header;
  header.line = find_table_columns(file);
  if (header.line < 0) {
    throw Error(file.whole(), "no line names the columns of a coupling table",
                "it needs x_ij, y_ij, z_ij and J_xx to J_zz; see docs/inputs.md");
  }
  read_columns(file, header);
  read_conventions(file, lattice_constant, reading, header);
  for (int line = 0; line < header.line; ++line) {
    const std::string_view text = unpadded(file[line]);
    header.is_model = header.is_model || detail::after_prefix(text, "# model data") ||
                      detail::after_prefix(text, "# origin : model");
    if (detail::listed_numbers(text).size() >= 4)
      throw Error(file.at(line), "a row of numbers stands above the column names",
                  "move the names to the top");
  }
  return header;
}

}  // namespace sldparam
