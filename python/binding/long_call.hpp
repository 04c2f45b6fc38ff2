#pragma once

#include <chrono>
#include <exception>
#include <functional>

namespace sldparam::python {

/// Runs C++ without the interpreter's lock, and takes it now and then to look for Ctrl-C.
class LongCall {
 public:
  /// Raises what Python raised meanwhile, or else what the work throws.
  void run(const std::function<void()>& work);

  /// Calls Python from within the work, on its first thread. An exception asks the work to stop.
  void enter_python(const std::function<void()>& action);
  bool should_stop();

  std::function<void()> at_each_look;  ///< called with the lock
  bool stops_by_itself = false;        ///< the work asks `should_stop`, and is not interrupted

 private:
  using Clock = std::chrono::steady_clock;
  // A busy Python thread keeps the lock for 5 ms.
  static constexpr std::chrono::milliseconds between_looks{200};

  Clock::time_point next_look_ = Clock::now() + between_looks;
  std::exception_ptr raised_;
};

}  // namespace sldparam::python
