#include "sldsim/stop_signals.hpp"

#include <atomic>
#include <csignal>

namespace sldsim::cli {
namespace {

// Any thread may get the signal.
std::atomic<bool> stop_requested = false;

// A second Ctrl-C ends the program at once. Batch systems may send SIGTERM more than once.
extern "C" void request_stop(int signal) {
  stop_requested = true;
  if (signal == SIGINT) std::signal(SIGINT, SIG_DFL);
}

}  // namespace

void catch_stop_signals() {
  std::signal(SIGINT, request_stop);
  std::signal(SIGTERM, request_stop);
}

bool stop_is_requested() { return stop_requested; }

}  // namespace sldsim::cli
