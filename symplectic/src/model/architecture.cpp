#include <fmt/ranges.h>

#include <algorithm>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <sympnet/symplectic/detail/type_names.hpp>
#include "model/module_sizes.hpp"
#include "require.hpp"

namespace sympnet {

using detail::default_sizes;
using detail::DefaultSizes;
using detail::layer_types;

DefaultSizes detail::default_sizes(const std::string& model, std::size_t degree) {
  if (degree != 0 && means_ours(model, "mechanical")) return {1, 0, 0, degree, false, {"magnetic"}};
  static const std::map<std::string, DefaultSizes> built_in = {
      {"la", {5, 0, 4, 0}},
      {"g", {6, 16, 0, 0}},
      {"hnn", {3, 24, 0, 0}},
      {"linear", {1, 0, 9, 0, false}},
      {"activation", {6, 0, 0, 0}},
      {"gradient", {6, 16, 0, 0}},
      {"potential", {4, 8, 2, 0}},
      {"polynomial-ridge", {16, 0, 0, 4, false, {"affine"}}},
      {"neural-ridge", {12, 6, 0, 0}},
      {"generalized-ridge", {6, 12, 0, 0}},
      {"henon", {3, 12, 0, 0}},
      {reserved_name("polynomial"), {4, 0, 0, 4, false}},
      {reserved_name("generating"), {1, 0, 0, 6, false}},
      {reserved_name("mechanical"), {1, 12, 0, 0, false, {"magnetic", "waves"}}},
      {reserved_name("chain"), {2, 4, 0, 0, true, {"masses", "periodic", "sites"}}},
      {reserved_name("pairs"), {2, 6, 0, 0, true, {"dimension"}}}};
  const auto found = built_in.find(stored_name(model));
  return found != built_in.end() ? found->second : DefaultSizes{.built_in = false};
}

std::vector<std::string> detail::layer_types(const std::string& model) {
  std::vector<std::string> types(1);
  for (const char c : model) c == '+' ? void(types.emplace_back()) : types.back().push_back(c);
  return types;
}

namespace {

bool is_wrapper(const std::string& type) {
  const std::string stored = detail::stored_name(type);
  if (detail::is_reserved(stored)) return !default_sizes(stored).built_in;
  return type == "sequence" || type == "inverse" || type == "time-symmetric" || type == "substeps";
}

void require_known_model(const std::string& model) {
  const std::vector<std::string> known = model_names();
  const std::vector<std::string> types = layer_types(model);
  for (const std::string& type : types) {
    if (std::ranges::count(known, detail::spoken_name(type)) == 0) {
      detail::fail("unknown model '{}'; choose from {}", type, fmt::join(known, ", "));
    }
    if (types.size() > 1 && (type == "la" || type == "g" || type == "hnn")) {
      detail::fail("'+' joins module types, and '{}' is a whole net", type);
    }
  }
}

/// A type of the user's may read any setting.
void require_read_settings(const Architecture& a) {
  std::vector<std::string> known;
  for (const std::string& type : layer_types(a.model)) {
    const DefaultSizes sizes = default_sizes(type, a.degree);
    if (!sizes.built_in) return;
    known.insert(known.end(), sizes.settings.begin(), sizes.settings.end());
  }
  for (const auto& setting : a.settings) {
    if (std::ranges::count(known, setting.first) > 0) continue;
    detail::fail("the model {} has no setting '{}'; it has {}", detail::spoken_name(a.model),
                 setting.first, known.empty() ? "none" : fmt::format("{}", fmt::join(known, ", ")));
  }
}

}  // namespace

std::vector<std::string> model_names() {
  std::vector<std::string> names{"la", "g", "hnn"};
  for (const std::string& type : module_types()) {
    if (!is_wrapper(type)) names.push_back(type);
  }
  return names;
}

Architecture with_defaults(Architecture a) {
  if (a.model.empty()) a.model = "g";
  require_known_model(a.model);
  const DefaultSizes sizes = default_sizes(a.model, a.degree);
  const auto fill = [](const char* name, std::size_t& size, std::size_t usual, std::size_t most) {
    detail::in_range(name, size, size == 0 ? 0 : 1, most);
    if (size == 0 || usual == 0) size = usual;
  };
  fill("depth", a.depth, sizes.depth, limits::depth);
  fill("width", a.width, sizes.width, limits::width);
  fill("sublayers", a.sublayers, sizes.sublayers, limits::sublayers);
  fill("degree", a.degree, sizes.degree, limits::degree);
  if (a.activation.empty()) a.activation = a.model == "hnn" ? "tanh" : "sigmoid";
  find_activation(a.activation);
  require_read_settings(a);
  if (a.order % 2 != 0 || a.order > 6) {
    detail::fail("the order of a composition is {}, but must be 2, 4 or 6", a.order);
  }
  if (a.model == "hnn" && (a.order != 0 || a.linear_start)) {
    detail::fail("an order and a linear start are for SympNets, not for an hnn");
  }
  a.time_symmetric = a.time_symmetric || a.order != 0;
  if (a.model == "hnn" && a.time_symmetric) {
    detail::fail("the time-symmetric wrapper is for SympNets; an hnn already has that symmetry");
  }
  detail::in_range("substeps", a.substeps, 1, limits::sublayers);
  if (a.model == "hnn" && a.substeps > 1) {
    detail::fail("substeps are for SympNets; an hnn is already the flow of one Hamiltonian");
  }
  return a;
}

std::string describe(const Architecture& architecture) {
  const Architecture a = detail::without_unused_sizes(with_defaults(architecture));
  std::string text = fmt::format("{}{}, depth {}", a.time_symmetric ? "time-symmetric " : "",
                                 detail::spoken_name(a.model), a.depth);
  if (a.width != 0) text += fmt::format(", width {}", a.width);
  if (a.sublayers != 0) text += fmt::format(", sublayers {}", a.sublayers);
  if (a.degree != 0) text += fmt::format(", degree {}", a.degree);
  if (!a.activation.empty()) text += ", " + a.activation;
  if (a.spread != 0) text += fmt::format(", spread {:g}", a.spread);
  for (const auto& [name, value] : a.settings) text += fmt::format(", {}={}", name, value);
  if (a.order != 0) text += fmt::format(", order {}", a.order);
  if (a.substeps > 1) text += fmt::format(", {} substeps", a.substeps);
  if (a.linear_start) text += ", linear start";
  return text;
}

}  // namespace sympnet
