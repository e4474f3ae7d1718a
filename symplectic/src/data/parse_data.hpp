#pragma once

#include <string>
#include <sympnet/symplectic/detail/data_source.hpp>

/// The readers of data_files.hpp, on a file's bytes. `source` names the file in messages.
namespace sympnet::detail {

Dataset parse_dataset(std::string bytes, const std::string& source, const ReadOptions& options);
DerivativeData parse_derivatives(DataContent content, const std::string& source,
                                 const ReadOptions& options);
Array parse_matrix(std::string bytes, const std::string& source);

}  // namespace sympnet::detail
