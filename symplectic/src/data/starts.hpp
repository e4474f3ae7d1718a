#pragma once

#include <filesystem>
#include <functional>
#include <sympnet/symplectic/dataset.hpp>
#include <sympnet/symplectic/detail/starts.hpp>

#include "data/model_columns.hpp"

namespace sympnet::detail {

/// Passes on the rows of a table or an array, each of which is a start, a part at a time. Memory
/// stays bounded unless the file is packed, in UTF-16 or UTF-32, or an array in Fortran's order.
void read_starts(const std::filesystem::path& path, const ModelColumns& columns,
                 const std::function<void(Starts&)>& take);

}  // namespace sympnet::detail
