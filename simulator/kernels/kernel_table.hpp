#pragma once

#include <span>
#include <string>

#include "kernels/stencil.hpp"
#include "terms/bath_kernels.hpp"

namespace sldsim::stencil {

/// One vector of slots, and the lanes that hold the atoms to work on.
struct Block {
  std::int32_t slot = 0;
  std::uint8_t lanes = 0;
  /// In a sweep, blocks of a batch whose lanes do not overlap share the vector with this number.
  std::uint8_t bundle = 0;
  std::uint8_t next = 0;  ///< how far on the next block of the bundle lies, or 0
};

using Blocks = std::span<const Block>;

/// The blocks of a sweep that are turned together, so that their long chains of arithmetic overlap.
inline constexpr std::size_t batch_size = 32;

/// What the kernels work on.
struct Arrays {
  const Stencil* stencil = nullptr;
  Offset stride = 0;
  double* displacement = nullptr;
  const double* presence = nullptr;
  double* axes = nullptr;
  double* coefficients = nullptr;
  double* gradients = nullptr;
  const double* support = nullptr;
  double* scratch = nullptr;  ///< this thread's, of `scratch_vectors` vectors
  Vec3 applied_field;
  bool outgrow_cache = false;
};

/// What the baths work on, for one site or sublattice.
struct BathArrays {
  Offset stride = 0;
  double* state = nullptr;  ///< its spins or its momenta
  const double* displacement = nullptr;
  const double* presence = nullptr;
  const double* labels = nullptr;  ///< each atom's reference position, then its number
  double spin_length = 0;
  double* scratch = nullptr;
};

/// The calling thread's memory for at least this many vectors.
double* thread_scratch(std::size_t vectors);

enum EnergySum {
  exchange_sum,
  anisotropy_sum,
  dmi_sum,
  spin_lattice_sum,
  lattice_sum,
  curvature_sum,
  energy_sums
};

/// The kernels of one instruction set.
struct KernelTable {
  [[nodiscard]] std::string name() const;

  std::int64_t target;  ///< Highway's number for the instruction set
  int lanes;

  void (*drift)(Arrays, const Site&, Blocks, const double* momentum, double dt, int times);
  void (*build_frames)(Arrays, const Site&, Blocks);
  void (*build_coefficients)(Arrays, const Site&, Blocks);

  /// Adds the forces that each centre exerts to the layers of `gradients`.
  void (*scatter_forces)(Arrays, const Site&, Blocks, const double* spins,
                         const double* other_spins);
  /// Adds the sum of the layers to `target`, and leaves zeros in them for the next time.
  void (*gather_forces)(Arrays, const Site&, Blocks, double scale, double* target);
  void (*add_energies)(Arrays, const Site&, Blocks, const double* spins, double* sums);

  void (*store_fields)(Arrays, const SpinField&, Blocks, const double* spins, double* fields);
  void (*precess)(Arrays, const SpinField&, Blocks, double* spins, double dt);
  double (*iterate_midpoint)(Arrays, const SpinField&, Blocks, const double* start,
                             const double* mean, double* next, double dt);

  /// As in `BathKernels`, for at most one batch.
  void (*draw_noise)(BathArrays, Blocks, const Random&, std::int64_t step, double deviation,
                     double* noise);
  void (*turn_in_bath)(BathArrays, Blocks, BathTurn, const double* at, const double* field,
                       const double* noise, double* result);
  void (*book_turn)(BathArrays, Blocks, const double* next, const double* field,
                    const double* next_field, double* sums);
  void (*rub)(BathArrays, Blocks, const Random&, std::int64_t step, double kept, double variance,
              double* sums);
};

/// Those that this processor runs, fastest first.
std::vector<const KernelTable*> available_kernels();

}  // namespace sldsim::stencil
