#include "binding/long_call.hpp"

#include "binding/bindings.hpp"
#include "sldparam/detail/interruption.hpp"
#include "sldparam/error.hpp"

namespace sldparam::python {

void LongCall::run(const std::function<void()>& work) {
  std::string saved;
  try {
    const py::gil_scoped_release unlocked;
    const detail::InterruptionScope scope([this] { return !stops_by_itself && should_stop(); });
    work();
  } catch (const Error& error) {
    if (!raised_) throw;
    saved = error.what();
  } catch (const detail::Interrupted&) {
    if (!raised_) throw;
  }
  try {
    if (raised_) std::rethrow_exception(raised_);
  } catch (py::error_already_set& error) {
    // A run that stops by itself says where its checkpoint is.
    if (!saved.empty() && error.matches(PyExc_KeyboardInterrupt))
      error.value().attr("args") = py::make_tuple(to_text(saved));
    throw;
  }
}

void LongCall::enter_python(const std::function<void()>& action) {
  if (raised_) return;
  const py::gil_scoped_acquire locked;
  try {
    action();
  } catch (const py::error_already_set&) {
    raised_ = std::current_exception();
  }
}

bool LongCall::should_stop() {
  if (!raised_ && Clock::now() >= next_look_) {
    enter_python([this] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (at_each_look) at_each_look();
    });
    next_look_ = Clock::now() + between_looks;
  }
  return static_cast<bool>(raised_);
}

}  // namespace sldparam::python
