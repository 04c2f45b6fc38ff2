#include "sample/slab_transform.hpp"

#include "sample/all_to_all.hpp"
#include "sample/threads.hpp"

namespace sldsim {
namespace {

using fourier::Complex;

// Enough to hide the cost of a call, and few enough to stay in the cache.
constexpr std::size_t numbers_per_transform = 4096;

Box overlap_of(const Box& a, const Box& b) {
  Box common;
  for (int axis = 0; axis < 3; ++axis) {
    common.first[axis] = std::max(a.first[axis], b.first[axis]);
    const int end = std::min(a.first[axis] + a.count[axis], b.first[axis] + b.count[axis]);
    common.count[axis] = std::max(end - common.first[axis], 0);
  }
  return common;
}

std::size_t cells_in(const Box& box) {
  return static_cast<std::size_t>(box.count[0]) * box.count[1] * box.count[2];
}

std::vector<Box> blocks_of_all(const Box& own, const Processes& processes) {
  std::vector<double> numbers(6 * static_cast<std::size_t>(processes.count()));
  for (int axis = 0; axis < 3; ++axis) {
    numbers[6 * processes.rank() + axis] = own.first[axis];
    numbers[6 * processes.rank() + 3 + axis] = own.count[axis];
  }
  processes.sum(numbers);
  std::vector<Box> blocks(processes.count());
  for (std::size_t n = 0; n < numbers.size(); ++n) {
    Cell& part = n % 6 < 3 ? blocks[n / 6].first : blocks[n / 6].count;
    part[static_cast<int>(n % 3)] = static_cast<int>(numbers[n]);
  }
  return blocks;
}

// Calls `body(first, count, scratch)` for batches of items that are `size` numbers each.
template <class Number, class Body>
void in_batches(std::size_t items, std::size_t size, const Body& body) {
  const std::size_t batch = std::min(items, 1 + numbers_per_transform / size);
  if (batch == 0) return;
  parallel_for((items + batch - 1) / batch, 2, [&](std::size_t begin, std::size_t end) {
    std::vector<Number> scratch(begin < end ? batch * size : 0);
    for (std::size_t n = begin; n < end; ++n)
      body(n * batch, std::min(batch, items - n * batch), scratch);
  });
}

template <class Number>
void copy_either_way(bool to_second, Number* first, Number* second, std::size_t count) {
  std::copy_n(to_second ? first : second, count, to_second ? second : first);
}

}  // namespace

SlabTransform::Axes::Axes(const Cell& padded) {
  if (padded[within] > padded[across]) std::swap(within, across);
  if (padded[along] > padded[across]) std::swap(along, across);
  if (padded[within] > padded[along]) std::swap(within, along);
}

SlabTransform::Share SlabTransform::share(std::size_t count, int rank, int ranks) {
  const std::size_t first = count * rank / ranks;
  return {first, count * (rank + 1) / ranks - first};
}

Box SlabTransform::slab(const Cell& cells, const Cell& padded, int rank, int ranks) {
  const int axis = Axes(padded).across;
  const Share planes = share(cells[axis], rank, ranks);
  Box box{{}, cells};
  box.first[axis] = static_cast<int>(planes.first);
  box.count[axis] = static_cast<int>(planes.count);
  return box;
}

SlabTransform::SlabTransform(const Cell& cells, const Cell& padded, const Box& own, int width,
                             const Processes& processes)
    : processes_(processes),
      cells_(cells),
      padded_(padded),
      axes_(padded),
      own_(own),
      slab_(slab(cells, padded, processes.rank(), processes.count())),
      width_(width),
      row_waves_(padded[axes_.along] / 2 + 1),
      columns_(row_waves_ * padded[axes_.within]),
      block_(cells_in(own) * width_),
      planes_(slab_.count[axes_.across] * columns_ * width_) {
  plan_messages();
  if (processes.count() == 1) return;
  mail_.resize(cells_in(slab_) * width_);
  sorted_.resize(planes_.size());
  own_column_values_.resize(cells[axes_.across] * own_columns() * width_);
}

void SlabTransform::plan_messages() {
  const std::vector<Box> blocks = blocks_of_all(own_, processes_);
  const auto numbers = [&](std::size_t count) { return static_cast<int>(count * width_); };
  std::size_t start = 0;
  for (int rank = 0; rank < processes_.count(); ++rank) {
    const Box other_slab = slab(cells_, padded_, rank, processes_.count());
    const Box piece = overlap_of(blocks[rank], slab_);
    block_sizes_.push_back(numbers(cells_in(overlap_of(own_, other_slab))));
    piece_sizes_.push_back(numbers(cells_in(piece)));
    plane_sizes_.push_back(numbers(2 * columns_of(rank).count * slab_.count[axes_.across]));
    column_sizes_.push_back(numbers(2 * own_columns() * other_slab.count[axes_.across]));
    if (cells_in(piece) > 0) pieces_.push_back({piece, start});
    start += piece_sizes_.back();
  }
}

// A block is stored plane by plane, so its parts for the slabs lie in order already.
void SlabTransform::move_blocks(Way way) {
  if (processes_.count() == 1) return;
  const auto& post = dynamic_cast<const AllToAll&>(processes_);
  if (way == Way::there) post.all_to_all(block_.data(), block_sizes_, mail_.data(), piece_sizes_);
  if (way == Way::back) post.all_to_all(mail_.data(), piece_sizes_, block_.data(), block_sizes_);
}

// Between the pieces and whole, padded rows.
void SlabTransform::copy_rows(Way way, int first_plane, int planes, double* rows) {
  double* pieces = processes_.count() == 1 ? block_.data() : mail_.data();
  Box region{{}, cells_};
  region.first[axes_.across] = first_plane;
  region.count[axes_.across] = planes;
  region.count[axes_.along] = padded_[axes_.along];
  for (const Piece& piece : pieces_) {
    Box row_starts = overlap_of(piece.box, region);
    row_starts.count[axes_.along] = 1;
    row_starts.for_each([&](const Cell& cell) {
      copy_either_way(way == Way::there, pieces + piece.start + index_in(piece.box, cell),
                      rows + index_in(region, cell), piece.box.count[axes_.along] * width_);
    });
  }
}

void SlabTransform::transform_planes(Way way) {
  const std::size_t row_length = padded_[axes_.along];
  const std::size_t rows = cells_[axes_.within];
  const std::size_t padded_rows = padded_[axes_.within];
  const std::size_t row_size = row_waves_ * width_;
  const auto body = [&](std::size_t first, std::size_t count, std::vector<double>& real) {
    const int first_plane = slab_.first[axes_.across] + static_cast<int>(first);
    const fourier::Lines along{row_length, width_, rows, count};
    const fourier::Lines within{padded_rows, row_size, 1, count};
    Complex* spectrum = &planes_[first * padded_rows * row_size];
    if (way == Way::back) {
      fourier::backward(within, spectrum);
      fourier::backward(along, spectrum, real.data(), padded_rows);
      return copy_rows(way, first_plane, static_cast<int>(count), real.data());
    }
    copy_rows(way, first_plane, static_cast<int>(count), real.data());
    fourier::forward(along, real.data(), spectrum, padded_rows);
    for (std::size_t plane = 0; plane < count; ++plane)
      std::fill_n(spectrum + (plane * padded_rows + rows) * row_size,
                  (padded_rows - rows) * row_size, 0);
    fourier::forward(within, spectrum);
  };
  in_batches<double>(slab_.count[axes_.across], rows * row_length * width_, body);
}

void SlabTransform::move_columns(Way way) {
  if (processes_.count() == 1) return;
  const auto& post = dynamic_cast<const AllToAll&>(processes_);
  auto* sorted = reinterpret_cast<double*>(sorted_.data());
  auto* columns = reinterpret_cast<double*>(own_column_values_.data());
  if (way == Way::back) post.all_to_all(columns, column_sizes_, sorted, plane_sizes_);
  Complex* next = sorted_.data();
  for (int rank = 0; rank < processes_.count(); ++rank) {
    const auto [first, count] = columns_of(rank);
    for (int plane = 0; plane < slab_.count[axes_.across]; ++plane, next += count * width_)
      copy_either_way(way == Way::there, planes_.data() + (plane * columns_ + first) * width_, next,
                      count * width_);
  }
  if (way == Way::there) post.all_to_all(sorted, plane_sizes_, columns, column_sizes_);
}

void SlabTransform::transform_columns(const Visit& visit, bool and_back) {
  Complex* values = processes_.count() == 1 ? planes_.data() : own_column_values_.data();
  const std::size_t planes = cells_[axes_.across];
  const std::size_t plane_size = own_columns() * width_;
  const auto body = [&](std::size_t first, std::size_t count, std::vector<Complex>& batch) {
    const std::size_t stride = count * width_;
    const auto copy = [&](Way way) {
      for (std::size_t plane = 0; plane < planes; ++plane)
        copy_either_way(way == Way::there, values + plane * plane_size + first * width_,
                        &batch[plane * stride], stride);
    };
    copy(Way::there);
    std::fill_n(batch.data() + planes * stride, (column_length() - planes) * stride, 0);
    fourier::forward({column_length(), stride}, batch.data());
    for (std::size_t n = 0; n < count; ++n) visit(first + n, &batch[n * width_], stride);
    if (!and_back) return;
    fourier::backward({column_length(), stride}, batch.data());
    copy(Way::back);
  };
  in_batches<Complex>(own_columns(), column_length() * width_, body);
}

void SlabTransform::inspect(const Visit& visit) {
  move_blocks(Way::there);
  transform_planes(Way::there);
  move_columns(Way::there);
  transform_columns(visit, false);
}

void SlabTransform::filter(const Visit& visit) {
  move_blocks(Way::there);
  transform_planes(Way::there);
  move_columns(Way::there);
  transform_columns(visit, true);
  move_columns(Way::back);
  transform_planes(Way::back);
  move_blocks(Way::back);
}

}  // namespace sldsim
