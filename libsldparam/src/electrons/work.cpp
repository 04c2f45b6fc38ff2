#include "electrons/work.hpp"

#include <fmt/format.h>
#include <omp.h>

#include <atomic>
#include <exception>
#include <mutex>

#include "sldparam/detail/interruption.hpp"
#include "sldparam/detail/memory.hpp"

namespace sldparam::electrons {

Work::Work(const ComputeOptions& options)
    : threads_(options.threads.value_or(omp_get_max_threads())),
      memory_(options.memory_limit.value_or(
          std::min(detail::available_memory(), detail::address_space_left()))),
      progress_(options.progress) {}

Work Work::within(const std::string& stage) const {
  Work inner = *this;
  inner.stage_ += (stage_.empty() ? "" : ", ") + stage;
  return inner;
}

Work Work::holding(double bytes) const {
  Work inner = *this;
  inner.held_ += bytes;
  return inner;
}

void Work::run(int count, const std::function<void(int)>& task) const {
  std::mutex mutex;
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
  int done = 0;
  if (progress_) progress_(stage_, 0);
#pragma omp parallel for schedule(dynamic) num_threads(threads_)
  for (int n = 0; n < count; ++n) {
    if (failed) continue;
    try {
      detail::stop_if_interrupted();
      task(n);
      const std::lock_guard lock(mutex);
      if (progress_) progress_(stage_, static_cast<double>(++done) / count);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

void Work::require_memory(double bytes, const std::string& remedy) const {
  if (held_ + bytes > memory_) {
    throw Error(fmt::format("this needs about {:.3g} GB of memory, and {:.3g} GB can be had",
                            (held_ + bytes) / 1e9, memory_ / 1e9),
                remedy);
  }
}

}  // namespace sldparam::electrons
