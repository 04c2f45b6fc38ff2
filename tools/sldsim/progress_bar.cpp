#include "sldsim/progress_bar.hpp"

#include <fmt/core.h>
#include <unistd.h>

namespace sldsim::cli {

ProgressBar::ProgressBar(std::int64_t total)
    : total_(total), visible_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (visible_ && first_step_) std::fputs("\r\033[K", stderr);
}

void ProgressBar::update(std::int64_t step) {
  constexpr int width = 30;
  const auto now = Clock::now();
  if (!visible_ || (first_step_ && now - drawn_ < std::chrono::milliseconds(100))) return;
  std::string remaining = "-:--:--";
  if (first_step_) {
    const double per_step = std::chrono::duration<double>(now - started_).count() /
                            static_cast<double>(step - *first_step_);
    const auto seconds = static_cast<std::int64_t>(per_step * static_cast<double>(total_ - step));
    remaining = fmt::format("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
  } else {
    first_step_ = step;
    started_ = now;
  }
  drawn_ = now;
  const double done = static_cast<double>(step) / static_cast<double>(total_);
  fmt::print(stderr, "\r[{:<{}}] {:3.0f}%  step {}/{}  {} remaining\033[K",
             std::string(static_cast<int>(done * width), '#'), width, 100 * done, step, total_,
             remaining);
}

}  // namespace sldsim::cli
