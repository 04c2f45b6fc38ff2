#pragma once

// Lets an interpreter end a long call on Ctrl-C, which would simply kill a program.

#include <exception>
#include <functional>

namespace sldparam::detail {

struct Interrupted : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "interrupted"; }
};

/// While it lives, the long loops of this thread ask `should_stop`, which must be cheap and must
/// stay true once it has been.
class InterruptionScope {
 public:
  explicit InterruptionScope(std::function<bool()> should_stop);
  InterruptionScope(const InterruptionScope&) = delete;
  InterruptionScope& operator=(const InterruptionScope&) = delete;
  ~InterruptionScope();

 private:
  std::function<bool()> should_stop_;
  const std::function<bool()>* outer_;
};

bool is_interrupted();

inline void stop_if_interrupted() {
  if (is_interrupted()) throw Interrupted();
}

}  // namespace sldparam::detail
