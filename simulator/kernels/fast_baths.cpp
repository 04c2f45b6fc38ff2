#include "kernels/fast_baths.hpp"

namespace sldsim::stencil {
namespace {

class FastBaths final : public BathKernels {
 public:
  FastBaths(const KernelTable& table, const BlockLists& blocks, const Sample& sample, State& state)
      : table_(table),
        blocks_(blocks),
        sample_(sample),
        state_(state),
        labels_(4 * sample.crystal.site_count(), sample.grid.stride) {
    sample.for_each_atom_in_parallel([&](const Atom& atom) {
      const Vec3 reference = sample.reference(atom);
      for (int axis = 0; axis < 3; ++axis)
        labels_.at(4 * atom.site + axis, atom.slot) = reference[axis];
      labels_.at(4 * atom.site + 3, atom.slot) = static_cast<double>(sample.id(atom));
    });
  }

  void draw_noise(const Random& random, std::int64_t step, double variance, Field& noise) override {
    for_batches(true, [&](const BathArrays& a, Blocks blocks, Offset own, double* /*sums*/) {
      table_.draw_noise(a, blocks, random, step, std::sqrt(variance * a.spin_length),
                        noise.data() + own);
    });
  }

  void turn(const BathTurn& turn, const Field& at, const Field& field, const Field& noise,
            Field& result) override {
    for_batches(true, [&](const BathArrays& a, Blocks blocks, Offset own, double* /*sums*/) {
      table_.turn_in_bath(a, blocks, turn, at.data() + own, field.data() + own, noise.data() + own,
                          result.data() + own);
    });
  }

  Supply book(const Field& next, const Field& field, const Field& next_field) override {
    return for_batches(true, [&](const BathArrays& a, Blocks blocks, Offset own, double* sums) {
      table_.book_turn(a, blocks, next.data() + own, field.data() + own, next_field.data() + own,
                       sums);
    });
  }

  Supply rub(const Random& random, std::int64_t step, double kept, double variance) override {
    return for_batches(false,
                       [&](const BathArrays& a, Blocks blocks, Offset /*own*/, double* sums) {
                         table_.rub(a, blocks, random, step, kept, variance, sums);
                       });
  }

 private:
  // Calls `body` on the batches of each sublattice or site, with the offset of its vectors.
  template <class Body>
  Supply for_batches(bool spins, const Body& body) {
    constexpr std::size_t blocks_per_sum = 4 * batch_size;
    const auto& lists = spins ? blocks_.sublattices : blocks_.sites;
    const Offset stride = sample_.grid.stride;
    std::array<double, Supply::width> total{};
    for (int n = 0; n < std::ssize(lists); ++n) {
      const int site = spins ? sample_.sublattices[n].site : n;
      const Blocks list = lists[n];
      const auto sums = parallel_sum(
          list.size(), blocks_per_sum, Supply::width,
          [&](std::size_t begin, std::size_t end, std::span<double> share) {
            const BathArrays arrays{stride,
                                    (spins ? state_.spin : state_.momentum).data() + 3 * n * stride,
                                    state_.displacement.data() + 3 * site * stride,
                                    sample_.presence.data() + site * stride,
                                    labels_.data() + 4 * site * stride,
                                    spins ? sample_.sublattices[n].spin_length : 0,
                                    thread_scratch(3 * batch_size)};
            for (std::size_t first = begin; first < end; first += batch_size)
              body(arrays, list.subspan(first, std::min(batch_size, end - first)), 3 * n * stride,
                   share.data());
          });
      for (std::size_t k = 0; k < Supply::width; ++k) total[k] += sums[k];
    }
    return Supply::from(total.data());
  }

  const KernelTable& table_;
  const BlockLists& blocks_;
  const Sample& sample_;
  State& state_;
  Field labels_;
};

}  // namespace

std::unique_ptr<BathKernels> make_fast_baths(const KernelTable& table, const BlockLists& blocks,
                                             const Sample& sample, State& state) {
  return std::make_unique<FastBaths>(table, blocks, sample, state);
}

}  // namespace sldsim::stencil
