#include "sample/field.hpp"

#include <sys/mman.h>

#include <new>

#include "sample/threads.hpp"

namespace sldsim {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::size_t worthwhile_slots = 4096;

}  // namespace

Field::Field(int arrays, Offset stride) : arrays_(arrays), stride_(stride) {
  // A stencil reads dozens of streams at once, more than the TLB holds in small pages.
  const std::size_t bytes = std::max(sizeof(double) * size(), cache_line);
  const std::size_t alignment = bytes >= huge_page / 4 ? huge_page : cache_line;
  const std::size_t rounded = (bytes + alignment - 1) / alignment * alignment;
  data_.reset(static_cast<double*>(std::aligned_alloc(alignment, rounded)));
  if (!data_) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(data(), rounded, MADV_HUGEPAGE);
#endif
  clear();
}

// Each thread touches the slots that it works on, which places them in its memory.
void Field::clear() {
  parallel_for(stride_, worthwhile_slots, [&](std::size_t begin, std::size_t end) {
    for (int array = 0; array < arrays_; ++array)
      std::fill(data() + array * stride_ + begin, data() + array * stride_ + end, 0.0);
  });
}

void Field::copy_from(const Field& other) {
  parallel_for(stride_, worthwhile_slots, [&](std::size_t begin, std::size_t end) {
    for (int array = 0; array < arrays_; ++array)
      std::copy_n(other.data() + array * stride_ + begin, end - begin,
                  data() + array * stride_ + begin);
  });
}

void Field::mirror_in(const Field& centre) {
  parallel_for(stride_, worthwhile_slots, [&](std::size_t begin, std::size_t end) {
    for (int array = 0; array < arrays_; ++array) {
      double* own = data() + array * stride_;
      const double* other = centre.data() + array * stride_;
#pragma omp simd
      for (std::size_t n = begin; n < end; ++n) own[n] = 2 * other[n] - own[n];
    }
  });
}

double Field::dot(const Field& other) const {
  return parallel_sum(stride_, worthwhile_slots, 1,
                      [&](std::size_t begin, std::size_t end, std::span<double> share) {
                        double sum = 0;
                        for (int array = 0; array < arrays_; ++array) {
                          const double* a = data() + array * stride_;
                          const double* b = other.data() + array * stride_;
#pragma omp simd reduction(+ : sum)
                          for (std::size_t n = begin; n < end; ++n) sum += a[n] * b[n];
                        }
                        share[0] = sum;
                      })[0];
}

// Dividing by the axis's length keeps its round-off out of the vector's.
void Field::reflect_about(const Field& axes) {
  parallel_for(stride_, worthwhile_slots, [&](std::size_t begin, std::size_t end) {
    const Offset y = stride_;
    const Offset z = 2 * stride_;
    for (int array = 0; array < arrays_; array += 3) {
      double* s = data() + array * stride_;
      const double* e = axes.data() + array * stride_;
#pragma omp simd
      for (auto n = static_cast<Offset>(begin); n < static_cast<Offset>(end); ++n) {
        const double squared = e[n] * e[n] + e[n + y] * e[n + y] + e[n + z] * e[n + z] + 1e-300;
        const double twice =
            2 * (s[n] * e[n] + s[n + y] * e[n + y] + s[n + z] * e[n + z]) / squared;
        s[n] = twice * e[n] - s[n];
        s[n + y] = twice * e[n + y] - s[n + y];
        s[n + z] = twice * e[n + z] - s[n + z];
      }
    }
  });
}

}  // namespace sldsim
