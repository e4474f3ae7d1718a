// Einstein sums, as a chain of matrix products.

#include <cctype>

#include "ops/builtin.hpp"

namespace sympnet {
namespace {

using detail::fail;

/// The axes that "..." stands for get the labels −n, …, −1, so that they align at their end.
using Labels = std::vector<int>;
using Extents = std::map<int, std::size_t>;

struct Tensor {
  Var value;
  Labels labels;  // One for each axis.
};

bool has(const Labels& labels, int label) { return std::ranges::count(labels, label) > 0; }

Labels joined(Labels first, const Labels& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Where "..." stands for `unnamed` axes.
Labels labels_of(std::string_view term, std::size_t unnamed) {
  Labels labels;
  const std::size_t dots = term.find("...");
  for (std::size_t i = 0; i < term.size(); ++i) {
    if (i == dots) {
      for (std::size_t axis = unnamed; axis > 0; --axis) labels.push_back(-static_cast<int>(axis));
      i += 2;
    } else if (std::isalpha(static_cast<unsigned char>(term[i])) != 0) {
      labels.push_back(term[i]);
    } else {
      fail("einsum: '{}' may hold only letters and one '...'", term);
    }
  }
  return labels;
}

std::vector<Tensor> labelled(std::string_view terms, const std::vector<Var>& operands) {
  const std::size_t count = std::ranges::count(terms, ',') + 1;
  if (count != operands.size())
    fail("einsum: '{}' names {} operands, but got {}", terms, count, operands.size());
  std::vector<Tensor> tensors;
  for (const Var& operand : operands) {
    const std::string_view term = terms.substr(0, terms.find(','));
    terms.remove_prefix(std::min(term.size() + 1, terms.size()));
    const std::size_t rank = operand.shape().size(), named = labels_of(term, 0).size();
    tensors.push_back({operand, labels_of(term, rank - std::min(named, rank))});
    if (tensors.back().labels.size() != rank)
      fail("einsum: '{}' does not fit shape {}", term, to_string(operand.shape()));
  }
  return tensors;
}

Extents extents_of(const std::vector<Tensor>& tensors, std::string_view subscripts) {
  Extents extents;
  for (const auto& [value, labels] : tensors) {
    const Shape shape = value.shape();
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      std::size_t& extent = extents.try_emplace(labels[axis], 1).first->second;
      if (extent == 1) extent = shape[axis];
      if (shape[axis] != 1 && shape[axis] != extent)
        fail("einsum: in '{}', axes of {} and {} entries have one name", subscripts, extent,
             shape[axis]);
    }
  }
  return extents;
}

/// Without a term of its own, the result has the unnamed axes and then the letters that stand once.
Labels result_labels(std::optional<std::string_view> term, const std::vector<Tensor>& tensors,
                     const Extents& extents) {
  Labels all, result;
  for (const Tensor& tensor : tensors) all = joined(all, tensor.labels);
  if (!term) {
    for (const auto& [label, extent] : extents) {
      if (label < 0 || std::ranges::count(all, label) == 1) result.push_back(label);
    }
    return result;
  }
  result = labels_of(*term, std::distance(extents.begin(), extents.lower_bound(0)));
  for (const int label : result) {
    if (!has(all, label) || std::ranges::count(result, label) > 1)
      fail("einsum: each letter of the result '{}' must stand there once, and in an operand",
           *term);
  }
  if (has(all, -1) && !has(result, -1)) fail("einsum: the result '{}' lacks '...'", *term);
  return result;
}

Shape shape_for(const Labels& labels, const Extents& extents) {
  Shape shape;
  for (const int label : labels) shape.push_back(extents.at(label));
  return shape;
}

/// With these axes, summed over its others. A label that stands twice takes the diagonal.
Var reduced(const Tensor& tensor, const Labels& kept, const Extents& extents) {
  Labels order = kept;
  for (const int label : tensor.labels) {
    if (!has(order, label)) order.push_back(label);
  }
  const Shape own = tensor.value.shape();
  const std::vector<std::size_t> own_strides = detail::strides_of(own);
  std::vector<std::size_t> strides(order.size());
  for (std::size_t axis = 0; axis < own.size(); ++axis) {
    const std::size_t place = std::ranges::find(order, tensor.labels[axis]) - order.begin();
    if (own[axis] > 1) strides[place] += own_strides[axis];
  }
  const Shape all = shape_for(order, extents), shape = shape_for(kept, extents);
  Var arranged = detail::strided(tensor.value, all, strides);
  if (order == kept) return arranged;
  const std::size_t terms = element_count({all.begin() + kept.size(), all.end()});
  return reshape(sum(reshape(arranged, {element_count(shape), terms}), 1), shape);
}

/// a·b, summed over the labels that are not `needed` later.
Tensor contracted(const Tensor& a, const Tensor& b, const Labels& needed, const Extents& extents) {
  Labels batch, rows, inner, columns;
  for (const auto& [label, extent] : extents) {
    const bool in_a = has(a.labels, label), in_b = has(b.labels, label);
    if (in_a && in_b) {
      (has(needed, label) ? batch : inner).push_back(label);
    } else if ((in_a || in_b) && has(needed, label)) {
      (in_a ? rows : columns).push_back(label);
    }
  }
  const auto size = [&](const Labels& labels) { return element_count(shape_for(labels, extents)); };
  const auto matrices = [&](const Tensor& tensor, const Labels& first, const Labels& second) {
    return reshape(reduced(tensor, joined(batch, joined(first, second)), extents),
                   {size(batch), size(first), size(second)});
  };
  Labels labels = joined(batch, joined(rows, columns));
  const Var product = matmul(matrices(a, rows, inner), matrices(b, inner, columns));
  return {reshape(product, shape_for(labels, extents)), std::move(labels)};
}

}  // namespace

Var einsum(std::string_view subscripts, const std::vector<Var>& operands) {
  std::string text(subscripts);
  std::erase(text, ' ');
  const std::string_view whole = text;
  const std::size_t arrow = whole.find("->");
  const std::vector<Tensor> tensors = labelled(whole.substr(0, arrow), operands);
  const Extents extents = extents_of(tensors, whole);
  const Labels result = result_labels(
      arrow == std::string::npos ? std::nullopt : std::optional(whole.substr(arrow + 2)), tensors,
      extents);
  Tensor product = tensors[0];
  for (std::size_t i = 1; i < tensors.size(); ++i) {
    Labels needed = result;
    for (const Tensor& later : std::span(tensors).subspan(i + 1))
      needed = joined(needed, later.labels);
    product = contracted(product, tensors[i], needed, extents);
  }
  return reduced(product, result, extents);
}

}  // namespace sympnet
