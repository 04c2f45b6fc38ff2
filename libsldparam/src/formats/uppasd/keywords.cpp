#include "formats/uppasd/keywords.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sldparam::uppasd {
namespace {

bool is_comment(std::string_view line) {
  return line.empty() || std::string_view("%#*=!").find(line[0]) != std::string_view::npos;
}

}  // namespace

Keywords::Keywords(const TextFile& file) : file_(file) {
  for (int line = 0; line < file.size(); ++line) {
    if (!is_comment(file[line]))
      lines_[detail::lower_case(file[line].substr(0, file[line].find_first_of(" \t")))] = line;
  }
}

std::string_view Keywords::value(const std::string& keyword) const {
  if (!has(keyword))
    throw Error(file_.whole(), "the keyword '" + keyword + "' is missing",
                "add it to this UppASD input");
  return detail::trimmed(file_[lines_.at(keyword)].substr(keyword.size()));
}

double Keywords::number(const std::string& keyword, double otherwise) const {
  return has(keyword) ? detail::expect_numbers(value(keyword), 1, where(keyword),
                                               "a number after " + keyword)[0]
                      : otherwise;
}

int Keywords::integer(const std::string& keyword, int otherwise, int highest) const {
  return detail::expect_integer(number(keyword, otherwise), 0, highest, where(keyword), keyword);
}

std::vector<double> Keywords::numbers(const std::string& keyword) const {
  return detail::listed_numbers(value(keyword));
}

std::vector<std::string> Keywords::words(const std::string& keyword) const {
  std::string text = detail::lower_case(value(keyword));
  std::ranges::replace(text, ',', ' ');
  const auto parts = detail::split_words(text);
  return {parts.begin(), parts.end()};
}

char Keywords::letter(const std::string& keyword, char otherwise) const {
  const std::string text = has(keyword) ? detail::lower_case(value(keyword)) : "";
  const std::size_t first = text.find_first_not_of('.');
  return first == std::string::npos ? otherwise : text[first];
}

Mat3 Keywords::matrix(const std::string& keyword) const {
  std::vector<double> numbers = detail::listed_numbers(value(keyword));
  for (int line = lines_.at(keyword); numbers.size() < 9;) {
    line = file_.next_filled(line + 1);
    for (const double number :
         detail::expect_numbers(file_[line], 1, file_.at(line), "the nine numbers of " + keyword))
      numbers.push_back(number);
  }
  return mat3_at(numbers);
}

std::filesystem::path Keywords::path(const std::string& keyword) const {
  const std::string_view text = value(keyword);
  const std::filesystem::path whole = beside(std::string(text));
  return existing(whole) ? whole : beside(std::string(text.substr(0, text.find_first_of(" \t"))));
}

TextFile Keywords::load(const std::string& keyword) const {
  const auto found = existing(path(keyword));
  if (!found)
    throw Error(
        where(keyword),
        fmt::format("the {} {} is missing", keyword.ends_with("file") ? keyword : keyword + " file",
                    path(keyword).string()),
        "copy it there");
  return TextFile::load(*found);
}

std::vector<NumberRow> number_rows(const TextFile& file) {
  std::vector<NumberRow> rows;
  for (int line = 0; line < file.size(); ++line) {
    if (is_comment(file[line])) continue;
    std::vector<double> numbers = detail::listed_numbers(file[line]);
    if (!numbers.empty()) {
      rows.push_back({std::move(numbers), line});
    } else if (!rows.empty() || file[line].find('.') != file[line].rfind('.')) {
      throw Error(file.at(line),
                  "expected a row of numbers, but found " + detail::excerpt(file[line]),
                  "repair the line, or start it with # to make it a comment");
    }
  }
  if (rows.empty())
    throw Error(file.whole(), "the file has no rows", "copy it again, or remove it from inpsd.dat");
  require_whole_last_line(file);
  return rows;
}

void require_columns(const TextFile& file, const NumberRow& row, std::size_t count,
                     std::string_view columns) {
  if (row.numbers.size() < count) {
    throw Error(
        file.at(row.line),
        fmt::format("the row has {} numbers, but needs {}: {}", row.numbers.size(), count, columns),
        "repair the row; the file may be cut short");
  }
}

}  // namespace sldparam::uppasd
