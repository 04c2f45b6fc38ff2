#include "sample/domain.hpp"

#include "sample/threads.hpp"

namespace sldsim {
namespace {

ProcessesFactory& current_factory() {
  static ProcessesFactory factory = nullptr;
  return factory;
}

}  // namespace

void set_processes_factory(ProcessesFactory factory) { current_factory() = factory; }

std::unique_ptr<Processes> make_processes() {
  return current_factory() != nullptr ? current_factory()() : std::make_unique<Processes>();
}

Halo::Halo(const Grid& grid, Processes& processes) : processes_(processes), stride_(grid.stride) {
  // Along a split axis the exchange has filled the ghosts, so they serve as sources here.
  grid.ghosted().for_each([&](const Cell& cell) {
    if (grid.owned.contains(cell)) return;
    Cell source = grid.extent.wrap(cell).value_or(cell);
    for (int axis = 0; axis < 3; ++axis)
      source[axis] = grid.is_split(axis) ? cell[axis] : source[axis];
    if (source == cell) return;
    const Run run{grid.slot(cell), grid.slot(source), 1};
    if (!runs_.empty() && runs_.back().to + runs_.back().length == run.to &&
        runs_.back().from + runs_.back().length == run.from) {
      ++runs_.back().length;
    } else {
      runs_.push_back(run);
    }
  });
}

void Halo::fold(double* first_array, int arrays) const {
  parallel_for(arrays, runs_.size() < 1024 ? SIZE_MAX : 2, [&](std::size_t begin, std::size_t end) {
    for (double* array = first_array + begin * stride_; array != first_array + end * stride_;
         array += stride_) {
      for (const Run& run : runs_) {
        for (Offset n = 0; n < run.length; ++n) array[run.from + n] += array[run.to + n];
      }
    }
  });
  processes_.accumulate(first_array, arrays);
}

void Halo::refresh(double* first_array, int arrays) const {
  if (arrays == 0) return;
  processes_.exchange(first_array, arrays);
  if (runs_.empty()) return;
  parallel_for(runs_.size(), 1024, [&](std::size_t begin, std::size_t end) {
    for (double* array = first_array; array != first_array + arrays * stride_; array += stride_) {
      for (std::size_t n = begin; n < end; ++n) {
        const Run& run = runs_[n];
        if (run.length == 1) {
          array[run.to] = array[run.from];
        } else {
          std::copy_n(array + run.from, run.length, array + run.to);
        }
      }
    }
  });
}

}  // namespace sldsim
