#pragma once

#include <functional>

#include "sample/domain.hpp"
#include "sample/fourier.hpp"

namespace sldsim {

/// The Fourier transform over three axes of real numbers that processes hold in blocks of cells.
/// Each process transforms a slab of planes across the longest axis, and then a share of the
/// columns along it. Rows and planes of padding are skipped. All calls but `at` are collective.
class SlabTransform {
 public:
  /// The numbers of the n-th wave vector of one of this process's columns start at
  /// `values[n * stride]`. Threads visit different columns at the same time.
  using Visit =
      std::function<void(std::size_t column, fourier::Complex* values, std::size_t stride)>;

  /// Each of `cells` has `width` numbers, and the rest of `padded` has zeros. The blocks `own` of
  /// all processes must tile the cells.
  SlabTransform(const Cell& cells, const Cell& padded, const Box& own, int width,
                const Processes& processes);

  /// The block of a process that needs no messages before its planes are transformed.
  static Box slab(const Cell& cells, const Cell& padded, int rank, int ranks);

  /// The numbers of a cell of this process's block.
  double* at(const Cell& cell) { return &block_[index_in(own_, cell)]; }
  void clear() { std::ranges::fill(block_, 0); }

  /// These depend on `padded` and the processes alone.
  [[nodiscard]] std::size_t own_columns() const { return columns_of(processes_.rank()).count; }
  [[nodiscard]] std::size_t column_length() const { return padded_[axes_.across]; }

  void inspect(const Visit& visit);
  /// Transforms back what `visit` leaves, which multiplies the numbers by the size of `padded`.
  void filter(const Visit& visit);

 private:
  struct Axes {
    explicit Axes(const Cell& padded);
    int along = 0;  ///< a row, whose transform is real
    int within = 1;
    int across = 2;  ///< the planes
  };
  struct Share {
    std::size_t first, count;
  };
  /// Some process's cells in this one's slab, and where they start in `mail_`.
  struct Piece {
    Box box;
    std::size_t start;
  };
  enum class Way { there, back };

  static Share share(std::size_t count, int rank, int ranks);
  [[nodiscard]] Share columns_of(int rank) const {
    return share(columns_, rank, processes_.count());
  }
  [[nodiscard]] std::size_t index_in(const Box& box, const Cell& cell) const {
    const Cell place = cell - box.first;
    const std::size_t row =
        static_cast<std::size_t>(place[axes_.across]) * box.count[axes_.within] +
        place[axes_.within];
    return (row * box.count[axes_.along] + place[axes_.along]) * width_;
  }
  void plan_messages();
  void move_blocks(Way way);
  void copy_rows(Way way, int first_plane, int planes, double* rows);
  void transform_planes(Way way);
  void move_columns(Way way);
  void transform_columns(const Visit& visit, bool and_back);

  const Processes& processes_;
  const Cell cells_, padded_;
  const Axes axes_;
  const Box own_, slab_;
  const std::size_t width_;
  const std::size_t row_waves_, columns_;
  std::vector<Piece> pieces_;
  std::vector<int> block_sizes_, piece_sizes_, plane_sizes_, column_sizes_;  ///< by rank
  std::vector<double> block_, mail_;
  /// [plane][column][width]: own planes, the same sorted by rank, and own columns. One process
  /// needs only the first.
  std::vector<fourier::Complex> planes_, sorted_, own_column_values_;
};

}  // namespace sldsim
