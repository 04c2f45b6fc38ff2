#pragma once

namespace sldsim::cli {

/// From now on, SIGINT and SIGTERM only ask the program to stop.
void catch_stop_signals();
bool stop_is_requested();

}  // namespace sldsim::cli
