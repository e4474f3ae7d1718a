#pragma once

#include <string>
#include <string_view>
#include <vector>

/// What the names of columns say about the state.
namespace sympnet::detail {

/// What follows the p or q of a bare name: "x" for "p_x".
std::string coordinate_of(std::string_view bare);

/// Whether a momentum and its position are among the names.
bool has_conjugate_pair(const std::vector<std::string>& names);

}  // namespace sympnet::detail
