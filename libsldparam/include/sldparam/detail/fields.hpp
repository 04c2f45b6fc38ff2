#pragma once

// The grammars that all readers share. Numbers are rounded correctly, may have a Fortran D
// exponent, and are finite.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sldparam/error.hpp"

namespace sldparam::detail {

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
/// The start of a text in quotes, fit for a message.
std::string excerpt(std::string_view text);

/// What follows the first occurrence of a phrase. Letter case is ignored, and a blank in the
/// phrase stands for any run of blanks, or none.
std::optional<std::string_view> after(std::string_view text, std::string_view phrase);
/// Like `after`, for a phrase at the very start.
std::optional<std::string_view> after_prefix(std::string_view text, std::string_view phrase);

/// A line without the separators and quotes that a spreadsheet pads it with.
std::string_view unpadded(std::string_view line);
/// True for a line that holds no data: blank, only separators, or a comment. A spreadsheet's error
/// value, such as #REF!, starts a damaged row and not a comment.
bool is_table_remark(std::string_view line);

/// Splits at blanks and semicolons.
std::vector<std::string_view> split_words(std::string_view text);
/// Splits at a separator outside double quotes. Fields lose their quotes and outer blanks.
void split_fields(std::string_view text, char separator, std::vector<std::string_view>& fields);

/// The number that makes up the whole text.
std::optional<double> parse_number(std::string_view text);

/// The same for a field that is already split off, where a comma can only be a decimal point.
std::optional<double> parse_field(std::string_view text);

/// Reads the numbers that a line starts with, and returns the rest of it. As in Fortran output, a
/// sign may stand in for the blank, and a run of stars is an overflow, read as NaN. On a line with
/// semicolons, they separate the numbers and commas are decimal points.
std::string_view leading_numbers(std::string_view text, std::vector<double>& numbers);

/// The numbers in a text, among brackets, commas and equals signs, up to the first other word.
std::vector<double> listed_numbers(std::string_view text);

/// At least `count` `listed_numbers`, or an error that says `what` was expected.
std::vector<double> expect_numbers(std::string_view text, std::size_t count, const Location& where,
                                   std::string_view what);

/// A whole number in [lowest, highest], or an error that names `what` it is.
int expect_integer(double value, int lowest, int highest, const Location& where,
                   std::string_view what);

}  // namespace sldparam::detail
