#pragma once

#include <string>
#include <sympnet/symplectic/model.hpp>
#include <vector>

namespace sympnet::detail {

/// The default sizes of a model or module type, with 0 for those that it ignores.
struct DefaultSizes {
  std::size_t depth = 6, width = 16, sublayers = 2, degree = 4;
  bool activation = true;
  std::vector<std::string> settings;  ///< Those that a built-in type reads.
  bool built_in = true;
};

/// A `degree` that was asked for may take the place of a width.
DefaultSizes default_sizes(const std::string& model, std::size_t degree = 0);

/// `filled`, which has its defaults, with 0 for each size and no activation where its modules take
/// no notice of them. A type of the user's is built with other values, to see whether it changes.
Architecture without_unused_sizes(Architecture filled);

/// The module types that '+' joins in `model`.
std::vector<std::string> layer_types(const std::string& model);

}  // namespace sympnet::detail
