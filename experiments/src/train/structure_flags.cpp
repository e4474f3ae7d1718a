#include "train/structure_flags.hpp"

#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::cli {
namespace {

/// Its columns and its rows.
std::pair<std::size_t, std::size_t> asked_grid(const Args& args) {
  std::vector<double> sizes = args.numbers("grid");
  const auto is_count = [](double n) {
    return n >= 1 && n <= limits::large_dimension && n == std::floor(n);
  };
  if (sizes.size() > 2 || !std::ranges::all_of(sizes, is_count))
    detail::fail("{} takes one or two whole numbers of points, from 1 to {}", args.spelled("grid"),
                 limits::large_dimension);
  sizes.resize(2, 1);
  return {static_cast<std::size_t>(sizes[0]), static_cast<std::size_t>(sizes[1])};
}

}  // namespace

void add_structure(const Args& args, Architecture& architecture) {
  const auto imply = [&](const char* flag, const char* type) {
    if (args.has("candidates") || (!architecture.model.empty() && architecture.model != type))
      detail::fail("{} goes with the model {}, and with no other", args.spelled(flag), type);
    architecture.model = type;
  };
  if (const auto symmetry = args.choice("symmetry", {"axial", "spherical", "none"});
      symmetry && symmetry != "none") {
    imply("symmetry", "rotational");
    architecture.settings["spherical"] = symmetry == "spherical" ? 1 : 0;
  }
  if (args.has("grid")) {
    imply("grid", "field");
    if (const std::size_t rows = asked_grid(args).second; rows > 1)
      architecture.settings["rows"] = static_cast<double>(rows);
  }
  if (!args.has("box") || args.has("candidates")) return;
  if (architecture.model.empty()) architecture.model = "pairs";
  if (const std::size_t sides = args.numbers("box").size();
      sides > 1 && architecture.model == "pairs")
    architecture.settings.emplace("dimension", sides);
}

void require_fitting_grid(const Args& args, std::size_t d) {
  if (!args.has("grid")) return;
  if (const auto [columns, rows] = asked_grid(args); columns * rows != d)
    detail::fail("{} has {} points, but the data have {} positions", args.spelled("grid"),
                 columns * rows, d);
}

Model at_asked_size(const Args& args, Model model) {
  if (args.has("box")) {
    args.refuse({"grid"}, "cannot go with --box");
    return in_box(model, args.numbers("box"));
  }
  if (!args.has("grid")) return model;
  const auto [columns, rows] = asked_grid(args);
  return resized(model, columns * rows,
                 rows > 1 ? Settings{{"rows", static_cast<double>(rows)}} : Settings());
}

}  // namespace sympnet::cli
