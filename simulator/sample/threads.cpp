#include "sample/threads.hpp"

#include <omp.h>

#include "sldsim/simulation.hpp"

namespace sldsim {

void set_thread_count(int count) { omp_set_num_threads(count); }

int thread_count() { return omp_get_max_threads(); }

void run_on_threads(std::size_t count, RangeFunction function, const void* body) {
  if (thread_count() == 1) return function(body, 0, count);
#pragma omp parallel default(none) shared(count, function, body)
  {
    const auto threads = static_cast<std::size_t>(omp_get_num_threads());
    const auto thread = static_cast<std::size_t>(omp_get_thread_num());
    function(body, count * thread / threads, count * (thread + 1) / threads);
  }
}

}  // namespace sldsim
