#include "formats/sprkkr/structure.hpp"

namespace sldparam::sprkkr {
namespace {

using detail::expect_integer;
using detail::expect_numbers;

// A title line precedes each block of values.
int line_below(const TextFile& file, const std::string& title) {
  const int line = file.find(title);
  if (line < 0)
    throw Error(file.at(file.size() - 1), "the structure has no block '" + title + "'",
                "it was cut short or edited: copy it again");
  return file.next_filled(line + 1);
}

double value_below(const TextFile& file, const std::string& title) {
  const int line = line_below(file, title);
  return expect_numbers(file[line], 1, file.at(line), "the " + title)[0];
}

// The rows below a count and a line of column names.
std::vector<int> counted_rows(const TextFile& file, const std::string& title, int most) {
  int line = line_below(file, title);
  const int count =
      expect_integer(value_below(file, title), 1, most, file.at(line), "the " + title);
  line = file.next_filled(line + 1);
  std::vector<int> rows;
  while (std::ssize(rows) < count) rows.push_back(line = file.next_filled(line + 1));
  return rows;
}

}  // namespace

bool is_system_file(const TextFile& file) { return file.find("xband-version", 0, 20) >= 0; }

Structure parse_system_file(const TextFile& file) {
  Structure structure;
  structure.source = file.whole();
  structure.alat = value_below(file, "lattice parameter A ");
  int vectors = line_below(file, "primitive vectors");
  structure.cell = read_vectors(file, vectors);

  std::vector<double> concentrations;
  for (const int line : counted_rows(file, "number of atom types", most_types)) {
    const auto words = detail::split_words(file[line]);
    const auto number =
        expect_numbers(file[line], 2, file.at(line), "a type and its atomic number");
    concentrations.push_back(expect_numbers(words.size() > 4 ? words[4] : "", 1, file.at(line),
                                            "IT, ZT, TXTT, NAT and CONC")[0]);
    structure.types.push_back(
        make_type(words[2], expect_integer(number[1], 0, 118, file.at(line), "the atomic number")));
  }
  for (const int line : counted_rows(file, "number of sites NQ", most_sites)) {
    const auto row = expect_numbers(file[line], 9, file.at(line),
                                    "IQ, ICL, a position, RWS, NLQ, NOQ and the types");
    structure.positions.push_back(vec3_at(row, 2));
    auto& occupants = structure.occupation.emplace_back();
    for (int n = 0;
         n < expect_integer(row[7], 1, static_cast<int>(row.size()) - 8, file.at(line), "NOQ");
         ++n) {
      const int type = expect_integer(row[8 + n], 1, static_cast<int>(concentrations.size()),
                                      file.at(line), "the type");
      occupants.push_back({type, concentrations[type - 1]});
    }
  }
  structure.require_consistent();
  return structure;
}

}  // namespace sldparam::sprkkr
