#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "sldparam/error.hpp"

namespace sldparam::detail {

/// The largest text input, after decompression.
inline constexpr std::size_t largest_text_bytes = std::size_t{1} << 30;

/// A text file as UTF-8 lines, however it was saved: gzip, UTF-16, Latin-1, any line ending.
/// Lines are indexed from 0 here and counted from 1 in messages.
class TextFile {
 public:
  static TextFile load(const std::filesystem::path& path);
  static TextFile from_bytes(std::filesystem::path path, std::string bytes);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const std::string& sha256() const { return sha256_; }
  [[nodiscard]] std::string_view text() const { return *text_; }
  [[nodiscard]] int size() const { return static_cast<int>(lines_.size()); }
  [[nodiscard]] bool ends_with_newline() const { return ends_with_newline_; }

  /// A line without its outer blanks; throws "the file ends early" past the end.
  [[nodiscard]] std::string_view operator[](int index) const;
  /// The first line from `start` that is not blank; throws if there is none.
  [[nodiscard]] int next_filled(int start) const;
  /// The first line in [start, stop) that contains a phrase (see `after`), or −1.
  [[nodiscard]] int find(std::string_view phrase, int start = 0, int stop = -1) const;

  [[nodiscard]] Location at(int index) const { return {path_.string(), index + 1}; }
  [[nodiscard]] Location whole() const { return {path_.string(), 0}; }

 private:
  std::filesystem::path path_;
  std::string sha256_;
  std::shared_ptr<const std::string> text_;
  std::vector<std::string_view> lines_;
  bool ends_with_newline_ = true;
};

std::string sha256_of(std::string_view bytes);

/// All bytes of a regular file of at most `largest_text_bytes`.
std::string read_bytes(const std::filesystem::path& path);

}  // namespace sldparam::detail
