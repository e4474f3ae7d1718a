// Picking entries by index and adding them up by index, each the other's rule.

#include <boost/container_hash/hash.hpp>

#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

/// For each entry of a short vector, its place in a long one of `range` entries.
struct Places {
  Places(std::vector<std::size_t> places, std::size_t count)
      : all(std::move(places)),
        range(count),
        identity{std::hash<std::string_view>()(
                     {reinterpret_cast<const char*>(all.data()), all.size() * sizeof(all[0])}),
                 boost::hash_range(all.begin(), all.end()), range} {}

  std::vector<std::size_t> all;
  std::size_t range;
  std::array<std::size_t, 3> identity;  // Two independent hashes stand for the list.
};
using SharedPlaces = std::shared_ptr<const Places>;

Var gathered(const Var& x, const SharedPlaces& places);
Var scattered(const Var& x, const SharedPlaces& places);

struct Gather : Rearrangement<Gather> {
  explicit Gather(SharedPlaces from) : places(std::move(from)) {}
  std::string name() const override { return "gather"; }
  std::array<std::size_t, 3> attributes() const override { return places->identity; }
  Shape shape(std::span<const Shape>) const override { return {places->all.size()}; }

  void kernel(const auto& x) const {
    auto out = x.output.begin();
    for (const std::size_t place : places->all) *out++ = x.inputs[0][place];
  }

  Use use_of(std::span<const Var>, std::size_t) const override { return Use::part; }
  Var pull_back(const Pullback& at, std::size_t) const override {
    return scattered(at.adjoint, places);
  }

  SharedPlaces places;
};

struct ScatterAdd : KernelOp<ScatterAdd, BuiltinOp> {
  explicit ScatterAdd(SharedPlaces to) : places(std::move(to)) {}
  std::string name() const override { return "scatter_add"; }
  std::array<std::size_t, 3> attributes() const override { return places->identity; }
  Shape shape(std::span<const Shape>) const override { return {places->range}; }

  template <class T>
  void kernel(const Operands<T>& x) const {
    std::ranges::fill(x.output, T{0});
    auto in = x.inputs[0].begin();
    for (const std::size_t place : places->all) x.output[place] += *in++;
  }

  Var pull_back(const Pullback& at, std::size_t) const override {
    return gathered(at.adjoint, places);
  }

  /// Each round halves the terms of every sum, in one instruction.
  Cells lower(Builder& builder, std::span<const Shape>, CellViews inputs) const override {
    std::vector<std::vector<Cell>> sums(places->range);
    auto in = inputs[0].begin();
    for (const std::size_t place : places->all) sums[place].push_back(*in++);
    while (true) {
      Cells left, right;
      for (const std::vector<Cell>& terms : sums) {
        for (std::size_t i = 0; i < terms.size() / 2; ++i) {
          left.push_back(terms[i]);
          right.push_back(terms[terms.size() - 1 - i]);
        }
      }
      if (left.empty()) break;
      const Cells added = builder.map(Function::add, {left, right});
      auto next = added.begin();
      for (std::vector<Cell>& terms : sums) {
        for (std::size_t i = 0; i < terms.size() / 2; ++i) terms[i] = *next++;
        terms.resize((terms.size() + 1) / 2);
      }
    }
    Cells result;
    for (const std::vector<Cell>& terms : sums) result.push_back(terms.empty() ? Cell{} : terms[0]);
    return result;
  }

  SharedPlaces places;
};

Var gathered(const Var& x, const SharedPlaces& places) {
  return record(std::make_shared<Gather>(places), {x});
}

Var scattered(const Var& x, const SharedPlaces& places) {
  return record(std::make_shared<ScatterAdd>(places), {x});
}

/// The places of the entries of these rows, among the entries of a value of shape `whole`.
SharedPlaces places_of_rows(const std::vector<std::size_t>& rows, const Shape& whole,
                            std::string_view caller) {
  const std::size_t row_size = element_count({whole.begin() + 1, whole.end()});
  std::vector<std::size_t> places;
  places.reserve(rows.size() * row_size);
  for (const std::size_t row : rows) {
    if (row >= whole[0]) fail("{}: the index {} is not below {}", caller, row, whole[0]);
    for (std::size_t e = 0; e < row_size; ++e) places.push_back(row * row_size + e);
  }
  return std::make_shared<const Places>(std::move(places), element_count(whole));
}

}  // namespace
}  // namespace detail

Var gather(const Var& x, const std::vector<std::size_t>& indices) {
  Shape shape = x.shape();
  detail::require_axis(shape, 0, "gather");
  const detail::SharedPlaces places = detail::places_of_rows(indices, shape, "gather");
  shape[0] = indices.size();
  return reshape(detail::gathered(reshape(x, {x.size()}), places), shape);
}

Var scatter_add(const Var& x, const std::vector<std::size_t>& indices, std::size_t count) {
  Shape shape = x.shape();
  if (shape.empty() || shape[0] != indices.size())
    detail::fail("scatter_add: got {} indices for shape {}", indices.size(), to_string(shape));
  shape[0] = count;
  const detail::SharedPlaces places = detail::places_of_rows(indices, shape, "scatter_add");
  return reshape(detail::scattered(reshape(x, {x.size()}), places), shape);
}

}  // namespace sympnet
