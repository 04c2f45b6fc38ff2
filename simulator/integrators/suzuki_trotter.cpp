#include "integrators/integrator.hpp"

namespace sldsim {
namespace {

class SuzukiTrotter final : public Integrator {
 public:
  explicit SuzukiTrotter(System& system) : system_(system) {
    if (system.coloring.has_self_interaction()) {
      throw Error(system.config.where("sample.cells"),
                  "the periodic box is shorter than the couplings, so a spin meets its own image, "
                  "which suzuki-trotter cannot split off",
                  "use more cells, a shorter --cutoff, or run.integrator = \"midpoint\"");
    }
    if (system.config.run.moving_lattice) before_ = system.sample.spin_vectors();
  }

  // The spins do not feel the momenta, so the half kicks before and after them are made as one.
  void turn_and_kick(double dt) override {
    Kernels& kernels = *system_.kernels;
    State& state = system_.state;
    const bool moves = system_.config.run.moving_lattice;
    const int last = system_.coloring.count() - 1;

    if (moves) before_.copy_from(state.spin);
    for (int color = 0; color < last; ++color) kernels.precess(color, dt / 2);
    kernels.precess(last, dt);
    for (int color = last - 1; color >= 0; --color) kernels.precess(color, dt / 2);
    if (moves) kernels.add_forces(before_, state.spin, dt, state.momentum);
  }

 private:
  System& system_;
  Field before_;
};

}  // namespace

std::unique_ptr<Integrator> make_suzuki_trotter(System& system) {
  return std::make_unique<SuzukiTrotter>(system);
}

}  // namespace sldsim
