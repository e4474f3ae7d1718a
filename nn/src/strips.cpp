#include "strips.hpp"

#include <sys/mman.h>

#include <algorithm>

namespace sympnet::detail {
namespace {

/// Reading an entry from the outer caches takes as long as this many multiply-adds.
constexpr std::size_t work_of_reading = 8;

}  // namespace

AlignedDoubles::AlignedDoubles(std::size_t count) {
  // A row of a matrix touches a page in every strip, and small pages would overflow the TLB.
  constexpr std::size_t huge_page = 2U << 20U, cache_line = 64;
  const std::size_t unit = count * sizeof(double) >= huge_page ? huge_page : cache_line;
  const std::size_t bytes = parts_of(count * sizeof(double), unit) * unit;
  const std::align_val_t alignment{unit};
  data_ = {static_cast<double*>(::operator new(bytes, alignment)), {alignment}};
#if defined(MADV_HUGEPAGE)
  if (unit == huge_page) madvise(data(), bytes, MADV_HUGEPAGE);
#endif
}

Strips Strips::allocate(const StripKernels& kernels, std::size_t rows, std::size_t columns,
                        AlignedDoubles& storage) {
  // An odd number of rows spreads the strips over the sets of the cache.
  const std::size_t count = parts_of(columns, kernels.lanes), pitch = (rows | 1U) * kernels.lanes;
  storage = AlignedDoubles(count * pitch);
  return {&kernels, storage.data(), count, rows, pitch};
}

void add_transposed_product(const Strips& a, const double* x, double* sum, Team& team) {
  const std::size_t lanes = a.kernels->lanes;
  team.split(a.count, work_of_reading * a.rows * lanes, [&](std::size_t first, std::size_t end) {
    for (std::size_t j = first; j < end; ++j) {
      a.kernels->combine_rows(a.at(j), a.rows, x, sum + j * lanes);
    }
  });
}

Doubles product(const Strips& a, const double* x, Team& team) {
  const std::size_t lanes = a.kernels->lanes;
  Doubles result(a.rows);
  team.split(a.rows / lanes, work_of_reading * lanes * a.columns(),
             [&](std::size_t first, std::size_t end) {
               for (std::size_t j = 0; j < a.count; ++j) {
                 a.kernels->dot_rows(a.at(j, first * lanes), (end - first) * lanes, x + j * lanes,
                                     &result[first * lanes]);
               }
             });
  return result;
}

void transpose_into(const Strips& a, const Strips& out, std::size_t first_column, Team& team) {
  const std::size_t lanes = a.kernels->lanes;
  team.split(a.count, work_of_reading * a.rows * lanes, [&](std::size_t first, std::size_t end) {
    for (std::size_t row = 0; row < a.rows; row += lanes) {
      for (std::size_t j = first; j < end; ++j) {
        a.kernels->transpose(a.at(j, row), lanes, std::min(lanes, a.rows - row), lanes,
                             out.at((first_column + row) / lanes, j * lanes), lanes);
      }
    }
  });
}

Gram::Gram(const StripKernels& kernels, std::size_t order)
    : kernels_(kernels),
      lanes_(kernels.lanes),
      strips_(parts_of(order, lanes_)),
      gram_(strips_ * (strips_ + 1) / 2 * lanes_ * lanes_),
      factor_(strips_ * (strips_ + 1) / 2 * lanes_ * lanes_),
      groups_{0} {
  // The narrow group comes first, where strips are short.
  constexpr std::uint32_t width = StripKernels::widest_tile;
  for (std::uint32_t first = 0, end = (strips_ - 1) % width + 1; end <= strips_;
       first = end, end += width) {
    for (std::uint32_t row = 0; row < end; ++row)
      places_.push_back({row, std::max(row, first), end});
    groups_.push_back(places_.size());
  }
  constexpr std::uint32_t band = 4 * width;
  banded_ = places_;
  std::ranges::stable_sort(
      banded_, {}, [](const Place& place) { return std::pair((place.end - 1) / band, place.row); });
}

double* Gram::block(const AlignedDoubles& triangle, std::size_t strip, std::size_t row) const {
  return triangle.data() + (strip * (strip + 1) / 2 + row) * lanes_ * lanes_;
}

void Gram::add(const Strips& a, bool first, Team& team) {
  // A band's strips are to stay in L2 for a tile's depth, and all strips in L3 for a slab.
  constexpr std::size_t most_depth = 512, slab_entries = std::size_t{1} << 19;
  const std::size_t depth = parts_of(a.rows, parts_of(a.rows, most_depth));
  const std::size_t slab = parts_of(slab_entries, depth * a.columns()) * depth;
  for (std::size_t top = 0; top < a.rows; top += slab) {
    const std::size_t bottom = std::min(top + slab, a.rows);
    const std::size_t work = (bottom - top) * lanes_ * lanes_ * StripKernels::widest_tile;
    team.split(banded_.size(), work, [&](std::size_t begin, std::size_t end) {
      for (std::size_t k = top; k < bottom; k += depth) {
        const Strips rows = a.part(k, std::min(depth, bottom - k));
        for (std::size_t i = begin; i < end; ++i) add_at(banded_[i], rows, first && k == 0);
      }
    });
  }
}

void Gram::add_at(Place place, const Strips& a, bool first) {
  StripKernels::Tile tile{a.rows, a.at(place.row)};
  for (std::size_t b = 0; place.first + b < place.end; ++b) {
    tile.right[b] = a.at(place.first + b);
    tile.out[b] = block(gram_, place.first + b, place.row);
    tile.in[b] = first ? nullptr : tile.out[b];
  }
  kernels_.multiply[place.end - place.first - 1](tile);
}

double Gram::trace() const {
  double sum = 0;
  for (std::size_t j = 0; j < strips_; ++j) {
    for (std::size_t i = 0; i < lanes_; ++i) sum += block(gram_, j, j)[i * lanes_ + i];
  }
  return sum;
}

bool Gram::factor_at(Place place, double kappa) {
  const auto tile_from = [&](std::size_t first) {
    StripKernels::Tile tile{place.row * lanes_, block(factor_, place.row)};
    for (std::size_t b = 0; first + b < place.end; ++b) {
      tile.right[b] = block(factor_, first + b);
      tile.in[b] = block(gram_, first + b, place.row);
      tile.out[b] = block(factor_, first + b, place.row);
    }
    return tile;
  };
  if (place.row == place.first && !kernels_.pivot(tile_from(place.first++), kappa)) return false;
  if (place.first < place.end)
    kernels_.eliminate[place.end - place.first - 1](tile_from(place.first));
  return true;
}

// A block needs the whole strip of its row. So groups go down side by side, each a little behind
// the one to its left.
bool Gram::factor(double kappa, Team& team) {
  constexpr std::size_t least_shared_order = 128;
  std::atomic<std::size_t> finished = 0;  // Strips.
  std::atomic<bool> failed = false;
  const auto run = [&](std::size_t begin, std::size_t end) {
    for (const Place& place : std::span(places_).subspan(begin, end - begin)) {
      if (place.row < place.first && finished <= place.row) {
        Team::await([&] { return finished > place.row || failed; });
      }
      if (failed || !factor_at(place, kappa)) {
        failed = true;
        return;
      }
      if (place.row == place.first) finished = place.row + 1;
    }
  };
  if (strips_ * lanes_ < least_shared_order) {
    team.run(1, [&](std::size_t, std::size_t) { run(0, places_.size()); });
  } else {
    team.run(groups_.size() - 1,
             [&](std::size_t g, std::size_t) { run(groups_[g], groups_[g + 1]); });
  }
  return !failed;
}

Doubles Gram::solve(Doubles x) const {
  x.resize(strips_ * lanes_);
  Doubles part(lanes_);
  for (std::size_t j = 0; j < strips_; ++j) {  // Uᵀ·y = x.
    const double* diagonal = block(factor_, j, j);
    double* own = &x[j * lanes_];
    std::ranges::fill(part, 0);
    kernels_.combine_rows(block(factor_, j), j * lanes_, x.data(), part.data());
    for (std::size_t r = 0; r < lanes_; ++r) {
      own[r] = (own[r] - part[r]) * diagonal[r * lanes_ + r];
      for (std::size_t c = r + 1; c < lanes_; ++c) part[c] += diagonal[r * lanes_ + c] * own[r];
    }
  }
  for (std::size_t j = strips_; j-- > 0;) {  // U·x = y.
    const double* diagonal = block(factor_, j, j);
    double* own = &x[j * lanes_];
    for (std::size_t c = lanes_; c-- > 0;) {
      own[c] *= diagonal[c * lanes_ + c];
      part[c] = -own[c];
      for (std::size_t r = 0; r < c; ++r) own[r] += diagonal[r * lanes_ + c] * part[c];
    }
    kernels_.dot_rows(block(factor_, j), j * lanes_, part.data(), x.data());
  }
  return x;
}

}  // namespace sympnet::detail
