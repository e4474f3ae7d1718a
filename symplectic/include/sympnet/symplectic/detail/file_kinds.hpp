#pragma once

#include <sympnet/symplectic/detail/files.hpp>

namespace sympnet::detail {

FileKind model_kind();
FileKind unfinished_model_kind();
FileKind checkpoint_kind();

}  // namespace sympnet::detail
