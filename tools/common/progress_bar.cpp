#include "common/progress_bar.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

namespace sldparam::cli {
namespace {

using namespace std::chrono_literals;
using Duration = std::chrono::steady_clock::duration;

constexpr Duration between_bars = 100ms;
constexpr Duration least_between_lines = 10s;
constexpr Duration most_between_lines = 10min;

std::string hours_and_minutes(std::chrono::duration<double> time) {
  const auto seconds = static_cast<std::int64_t>(std::clamp(time.count(), 0.0, 1e15));
  return fmt::format("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

}  // namespace

ProgressBar::ProgressBar()
    : is_terminal_(isatty(STDERR_FILENO) != 0),
      next_due_(created_ + (is_terminal_ ? 0s : least_between_lines)) {}

ProgressBar::~ProgressBar() { erase(); }

void ProgressBar::erase() const {
  if (is_terminal_ && first_done_) std::fputs("\r\033[K", stderr);
}

void ProgressBar::warn(const std::string& warning) {
  erase();
  fmt::print(stderr, "warning: {}\n", warning);
}

bool ProgressBar::is_due() const { return !first_done_ || Clock::now() >= next_due_; }

void ProgressBar::update(double done, const std::string& label) {
  constexpr int width = 20;
  const auto now = Clock::now();
  const bool starts = !first_done_ || done < last_done_;
  last_done_ = done;
  if (starts) {
    first_done_ = done;
    started_ = now;
  }
  if (now < next_due_ && !(starts && is_terminal_)) return;
  const std::string remaining =
      done > *first_done_ ? hours_and_minutes((now - started_) * (1 - done) / (done - *first_done_))
                          : "-:--:--";
  if (is_terminal_) {
    next_due_ = now + between_bars;
    fmt::print(stderr, "\r[{:<{}}] {:3.0f}%  {}  {} remaining\033[K",
               std::string(static_cast<int>(done * width), '#'), width, 100 * done, label,
               remaining);
    return;
  }
  next_due_ = now + std::clamp((now - created_) / 4, least_between_lines, most_between_lines);
  fmt::print(stderr, "progress: {:3.0f}%  {}  {} elapsed, {} remaining\n", 100 * done, label,
             hours_and_minutes(now - created_), remaining);
}

}  // namespace sldparam::cli
