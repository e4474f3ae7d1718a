#include <algorithm>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "require.hpp"

namespace sympnet {
namespace {

/// Default sizes, with 0 for those that the model ignores.
struct DefaultSizes {
  std::size_t depth = 6, width = 16, sublayers = 2, degree = 4;
  bool activation = true;
};

DefaultSizes default_sizes(const std::string& model) {
  static const std::map<std::string, DefaultSizes> built_in = {
      {"la", {5, 0, 4, 0}},
      {"g", {6, 16, 0, 0}},
      {"hnn", {3, 24, 0, 0}},
      {"linear", {1, 0, 9, 0, false}},
      {"activation", {6, 0, 0, 0}},
      {"gradient", {6, 16, 0, 0}},
      {"potential", {4, 8, 2, 0}},
      {"polynomial-ridge", {16, 0, 0, 4, false}},
      {"neural-ridge", {12, 6, 0, 0}},
      {"generalized-ridge", {6, 12, 0, 0}},
      {"henon", {3, 12, 0, 0}}};
  const auto found = built_in.find(model);
  return found != built_in.end() ? found->second : DefaultSizes();
}

bool is_wrapper(const std::string& type) {
  return type == "sequence" || type == "inverse" || type == "time-symmetric" || type == "substeps";
}

std::vector<std::string> layer_types(const std::string& model) {
  std::vector<std::string> types(1);
  for (const char c : model) c == '+' ? void(types.emplace_back()) : types.back().push_back(c);
  return types;
}

void require_known_model(const std::string& model) {
  const std::vector<std::string> known = model_names();
  const std::vector<std::string> types = layer_types(model);
  for (const std::string& type : types) {
    if (std::ranges::count(known, type) == 0) {
      detail::fail("unknown model '{}'; choose from {}", type, fmt::join(known, ", "));
    }
    if (types.size() > 1 && (type == "la" || type == "g" || type == "hnn")) {
      detail::fail("'+' joins module types, and '{}' is a whole net", type);
    }
  }
}

ModulePtr layer_module(const std::string& type, const Architecture& a, std::size_t d, Side side) {
  const DefaultSizes used = default_sizes(type);
  return make_module(type, {.d = d,
                            .side = side,
                            .width = used.width != 0 ? a.width : 0,
                            .sublayers = used.sublayers != 0 ? a.sublayers : 0,
                            .degree = used.degree != 0 ? a.degree : 0,
                            .activation = used.activation ? a.activation : "sigmoid",
                            .spread = a.spread});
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
  const DefaultSizes sizes = default_sizes(a.model);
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
  const Architecture a = with_defaults(architecture);
  std::string text =
      fmt::format("{}{}, depth {}", a.time_symmetric ? "time-symmetric " : "", a.model, a.depth);
  if (a.width != 0) text += fmt::format(", width {}", a.width);
  if (a.sublayers != 0) text += fmt::format(", sublayers {}", a.sublayers);
  if (a.degree != 0) text += fmt::format(", degree {}", a.degree);
  if (default_sizes(a.model).activation) text += ", " + a.activation;
  if (a.spread != 0) text += fmt::format(", spread {:g}", a.spread);
  if (a.substeps > 1) text += fmt::format(", {} substeps", a.substeps);
  return text;
}

SympNet make_sympnet(const Architecture& architecture, std::size_t d, std::uint64_t seed) {
  const Architecture a = with_defaults(architecture);
  if (a.model == "hnn") detail::fail("make_sympnet: an hnn is not a SympNet; use make_model");
  std::vector<ModulePtr> modules;
  for (std::size_t layer = 0; layer < a.depth; ++layer) {
    const Side side = layer % 2 == 0 ? Side::up : Side::low;
    if (a.model == "la") {
      modules.push_back(layer_module("linear", a, d, Side::up));
      if (layer + 1 < a.depth) modules.push_back(layer_module("activation", a, d, side));
      continue;
    }
    for (const std::string& type : layer_types(a.model == "g" ? "gradient" : a.model)) {
      modules.push_back(layer_module(type, a, d, side));
      detail::in_range("the number of modules", modules.size(), 0, limits::modules);
    }
  }
  if (a.time_symmetric) modules = {make_module("time-symmetric", {.d = d, .parts = modules})};
  if (a.substeps > 1) {
    modules = {make_module("substeps", {.d = d, .sublayers = a.substeps, .parts = modules})};
  }
  return SympNet(modules, seed);
}

Model make_model(const Architecture& architecture, std::size_t d, std::uint64_t seed) {
  const Architecture a = with_defaults(architecture);
  if (a.model == "hnn") return {Hnn(d, a.depth, a.width, a.activation, seed)};
  return {make_sympnet(a, d, seed)};
}

}  // namespace sympnet
