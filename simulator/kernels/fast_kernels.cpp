#include "kernels/fast_kernels.hpp"

#include <fmt/format.h>

#include <mutex>

#include "kernels/fast_baths.hpp"
#include "kernels/polar_support.hpp"

namespace sldsim {
namespace {

using namespace stencil;

// Below this many blocks, waking the other threads costs more than it saves.
constexpr std::size_t worthwhile_blocks = 96;
constexpr std::size_t blocks_per_sum = 64;
// About 16 MB of arrays. Within the last cache, fetching ahead only costs.
constexpr Offset cached_slots = 80'000;

std::size_t scratch_vectors(const Stencil& stencil) {
  std::size_t most = 0;
  for (const Site& site : stencil.sites) {
    most = std::max({most, 12 * site.springs.size(),
                     4 * site.bonds.size() + site.coefficients.size() +
                         3 * (site.axes.size() + site.arms.size() + 2 * site.local.size()),
                     batch_size * (9 + 5 * site.pieces.size())});
  }
  return most;
}

class FastKernels final : public Kernels {
 public:
  FastKernels(const KernelTable& table, Stencil stencil, const Sample& sample,
              const Coloring& coloring, State& state)
      : table_(table),
        stencil_(std::move(stencil)),
        sample_(sample),
        state_(state),
        blocks_(sample, coloring, table.lanes),
        axes_(stencil_.axis_arrays, sample.grid.stride),
        coefficients_(stencil_.coefficient_arrays, sample.grid.stride),
        gradients_(stencil_.gradient_arrays, sample.grid.stride),
        support_(stencil_.support_arrays, sample.grid.stride),
        scratch_vectors_(scratch_vectors(stencil_)) {}

  void store_support(PolarSupport& support) { support.store(stencil_, support_); }

  [[nodiscard]] std::string name() const override { return table_.name(); }

  void update_geometry() override {
    if (axes_.arrays() == 0) return;
    for_sites(table_.build_frames);
    if (stencil_.shares_axes) sample_.refresh(axes_);
    if (coefficients_.arrays() == 0) return;
    for_sites(table_.build_coefficients);
    sample_.refresh(coefficients_);
  }

  PotentialEnergy energy(const Field& spins) override {
    std::array<double, energy_sums> total{};
    for (std::size_t site = 0; site < stencil_.sites.size(); ++site) {
      const Blocks blocks = blocks_.sites[site];
      const auto sums = parallel_sum(
          blocks.size(), blocks_per_sum, energy_sums,
          [&](std::size_t begin, std::size_t end, std::span<double> share) {
            table_.add_energies(arrays(), stencil_.sites[site], blocks.subspan(begin, end - begin),
                                spins.data(), share.data());
          });
      for (int n = 0; n < energy_sums; ++n) total[n] += sums[n];
    }
    return {{total[exchange_sum], total[anisotropy_sum], total[dmi_sum], total[spin_lattice_sum], 0,
             total[lattice_sum], 0},
            total[curvature_sum]};
  }

  void fields(const Field& spins, Field& result) override {
    for_lists(blocks_.sublattices, 1, [&](const Arrays& a, std::size_t n, Blocks blocks) {
      table_.store_fields(a, stencil_.spins[n], blocks, spins.data(), result.data());
    });
  }

  void add_forces(const Field& spins, const Field& other_spins, double scale,
                  Field& target) override {
    if (gradients_.arrays() == 0) return;
    scatter_forces(spins, other_spins);
    for_sites(table_.gather_forces, scale, target.data());
  }

  void drift(double dt, int times) override {
    for_sites(table_.drift, state_.momentum.data(), dt, times);
    sample_.refresh(state_.displacement);
  }

  void precess(int color, double dt) override {
    for_lists(blocks_.sweeps[color], batch_size,
              [&](const Arrays& a, std::size_t n, Blocks blocks) {
                table_.precess(a, stencil_.spins[n], blocks, state_.spin.data(), dt);
              });
    sample_.refresh(state_.spin);
  }

  double iterate_midpoint(const Field& start, const Field& mean, Field& next, double dt) override {
    double largest = 0;
    std::mutex guard;
    for_lists(blocks_.sublattices, 1, [&](const Arrays& a, std::size_t n, Blocks blocks) {
      const double change = table_.iterate_midpoint(a, stencil_.spins[n], blocks, start.data(),
                                                    mean.data(), next.data(), dt);
      const std::lock_guard lock(guard);
      largest = std::max(largest, change);
    });
    sample_.refresh(next);
    return largest;
  }

  std::unique_ptr<BathKernels> make_baths() override {
    return make_fast_baths(table_, blocks_, sample_, state_);
  }

 private:
  Arrays arrays() {
    return {&stencil_,
            sample_.grid.stride,
            state_.displacement.data(),
            sample_.presence.data(),
            axes_.data(),
            coefficients_.data(),
            gradients_.data(),
            support_.data(),
            thread_scratch(scratch_vectors_),
            applied_field,
            sample_.grid.stride * sample_.crystal.site_count() > cached_slots};
  }

  // Each thread takes whole planes of cells.
  void scatter_forces(const Field& spins, const Field& other_spins) {
    const Grid& grid = sample_.grid;
    parallel_for(
        grid.owned.count[2], blocks_.sites[0].size() < worthwhile_blocks / 4 ? SIZE_MAX : 2,
        [&](std::size_t begin, std::size_t end) {
          for (std::size_t site = 0; site < stencil_.sites.size(); ++site) {
            const Blocks list = blocks_.sites[site];
            const auto bound = [&](std::size_t plane) {
              return std::ranges::lower_bound(
                  list, grid.origin + static_cast<Offset>(plane) * grid.plane, {}, &Block::slot);
            };
            table_.scatter_forces(arrays(), stencil_.sites[site], {bound(begin), bound(end)},
                                  spins.data(), other_spins.data());
          }
        });
    sample_.halo.fold(gradients_.data(), 3 * sample_.crystal.site_count(),
                      static_cast<int>(stencil_.layer_steps.size()));
  }

  // Each thread takes the same fraction of every list, in whole grains, and so stays on its part
  // of the sample.
  template <class Body>
  void for_lists(const std::vector<std::vector<Block>>& lists, std::size_t grain,
                 const Body& body) {
    std::size_t total = 0;
    for (const auto& list : lists) total += list.size();
    if (total == 0) return;
    parallel_for(total, worthwhile_blocks, [&](std::size_t begin, std::size_t end) {
      const Arrays own = arrays();
      for (std::size_t n = 0; n < lists.size(); ++n) {
        const Blocks list = lists[n];
        const auto bound = [&](std::size_t at) {
          return at == total ? list.size() : at == 0 ? 0 : list.size() * at / total / grain * grain;
        };
        if (bound(begin) < bound(end))
          body(own, n, list.subspan(bound(begin), bound(end) - bound(begin)));
      }
    });
  }

  template <class Kernel, class... Arguments>
  void for_sites(Kernel kernel, Arguments... arguments) {
    for_lists(blocks_.sites, 1, [&](const Arrays& a, std::size_t site, Blocks blocks) {
      kernel(a, stencil_.sites[site], blocks, arguments...);
    });
  }

  const KernelTable& table_;
  Stencil stencil_;
  const Sample& sample_;
  State& state_;
  BlockLists blocks_;
  Field axes_, coefficients_, gradients_, support_;
  std::size_t scratch_vectors_;
};

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const KernelTable* table : available_kernels()) names.push_back(table->name());
  return names;
}

std::unique_ptr<Kernels> make_fast_kernels(const Hamiltonian& hamiltonian, const Sample& sample,
                                           const Coloring& coloring, const FrameShells& shells,
                                           State& state, const std::string& instruction_set) {
  for (const KernelTable* table : available_kernels()) {
    if (instruction_set != "auto" && instruction_set != table->name()) continue;
    PolarSupport support(sample, shells);
    Stencil compiled = compile(hamiltonian, sample.sublattices, sample.geometry, sample.grid,
                               support.shells_in_use());
    auto kernels =
        std::make_unique<FastKernels>(*table, std::move(compiled), sample, coloring, state);
    kernels->store_support(support);
    return kernels;
  }
  throw Error(
      fmt::format("this processor has no kernels '{}'", instruction_set),
      fmt::format("set run.kernels to auto, plain, {}", fmt::join(instruction_sets(), ", ")));
}

}  // namespace sldsim
