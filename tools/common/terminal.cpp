#include "common/terminal.hpp"

#include <atomic>
#include <csignal>

#include "common/labelled_text.hpp"
#include "common/progress_bar.hpp"

namespace sldparam::cli {
namespace {

// Any thread may get the signal.
std::atomic<bool> stop_requested = false;

// A second Ctrl-C ends the program at once. Batch systems may send SIGTERM more than once.
extern "C" void request_stop(int signal) {
  stop_requested = true;
  if (signal == SIGINT) std::signal(SIGINT, SIG_DFL);
}

}  // namespace

void Terminal::result(const Json& json) { fmt::print("{}\n", json_text(json, 2)); }

void Terminal::remark(const std::string& label, const std::vector<std::string>& items) {
  remarks_.emplace_back(label, items);
}

void Terminal::print_remarks() const {
  for (const auto& [label, items] : remarks_) print_labelled(stderr, label, items);
}

std::unique_ptr<Progress> Terminal::start_progress() { return std::make_unique<ProgressBar>(); }

void Terminal::defer_stops() {
  std::signal(SIGINT, request_stop);
  std::signal(SIGTERM, request_stop);
}

bool Terminal::stop_is_requested() { return stop_requested; }

}  // namespace sldparam::cli
