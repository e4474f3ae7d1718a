#pragma once

#include <cmath>
#include <sympnet/symplectic/model.hpp>

#include "modules/circle_net.hpp"

// The links for general coordinates.

namespace sympnet::detail {

/// The logarithm of the user's entry, with the value and slope of the scaled entry x at 0. The
/// `spread` is the entry's scale over its centre.
template <class Number>
Number chart_logarithm(const Number& x, double spread) {
  using std::log;
  return (1 / spread) * log(1 + spread * x);
}

/// "logarithms": that, for each entry in `numbers`.
class LogarithmLink : public ChartLink {
 public:
  LogarithmLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights& w, const Var& x) const override;
  Var inverse(const Weights& w, const Var& z) const override;
  std::vector<std::size_t> positive_entries() const override { return entries_; }

 private:
  std::vector<std::size_t> entries_;
  std::vector<double> spreads_;  // For all entries; 0 for one that stays.
};

/// "order": entry i of the image is entry numbers[i].
class OrderLink : public ChartLink {
 public:
  OrderLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights& w, const Var& x) const override;
  Var inverse(const Weights& w, const Var& z) const override;
  std::vector<double> rates_after(std::vector<double> rates) const override;

 private:
  std::vector<std::size_t> order_;
};

/// "mixing": the fixed matrix whose rows are `numbers`.
class MixingLink : public ChartLink {
 public:
  MixingLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights&, const Var& x) const override {
    return matmul(x.tape().constant(matrix_), x);
  }
  Var inverse(const Weights&, const Var& z) const override {
    return matmul(z.tape().constant(inverse_), z);
  }

 private:
  Array matrix_, inverse_;
};

/// "coupling": `depth` layers of a Poisson network (Jin et al., arXiv 2012.03133). Each stretches
/// and shifts some entries by functions of the others: nets of `width`, or polynomials of `degree`.
/// An angle is only shifted. It starts as the identity.
class CouplingLink : public ChartLink {
 public:
  CouplingLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights& w, const Var& x) const override;
  Var inverse(const Weights& w, const Var& z) const override;

 private:
  struct Layer {
    std::vector<std::size_t> moved, kept;
    CircleNet net;
  };

  void couple(const Weights& w, std::size_t layer, std::vector<Var>& z, bool undo) const;

  std::vector<double> rates_;
  std::vector<Layer> layers_;
};

/// "polar": the last position and the Casimir become an angle and a radius. Coupling layers make
/// each level of the Casimir a plane; this makes it a cylinder.
class PolarLink : public ChartLink {
 public:
  PolarLink(const LinkConfig& config, const LinkPlace& place);

  Var forward(const Weights& w, const Var& x) const override;
  Var inverse(const Weights& w, const Var& z) const override;
  std::vector<double> rates_after(std::vector<double> rates) const override;
  bool has_axis() const override { return true; }
};

/// A chart of those links, in that order. It leaves out those whose numbers are empty.
struct GeneralChart {
  std::vector<std::size_t> logarithms, order;
  std::vector<double> mixing;
  std::size_t depth = 0, width = 0;
  std::size_t degree = 0;  ///< If not 0, it takes the place of the width.
  bool polar = false;

  std::vector<LinkConfig> links() const;
};

}  // namespace sympnet::detail
