#pragma once

#include <sympnet/sympnet.hpp>

namespace examples {

using namespace sympnet;

inline const bool snake_registered =
    register_activation("snake", [](const Var& x) { return x + square(sin(x)); });

}  // namespace examples
