#pragma once

#include <cmath>
#include <sympnet/symplectic/module.hpp>

// Symmetries of bodies whose `dimension` coordinates follow each other.
namespace sympnet::detail {

/// In the plane of the coordinates `first` and `first` + 1.
inline Symmetry rotation(std::string name, std::size_t dimension, std::size_t first) {
  return {std::move(name), [=](const Array& x) {
            constexpr double angle = 1;
            Array y = x;
            for (std::size_t e = first; e < x.size(); e += dimension) {
              y(e) = std::cos(angle) * x(e) - std::sin(angle) * x(e + 1);
              y(e + 1) = std::sin(angle) * x(e) + std::cos(angle) * x(e + 1);
            }
            return y;
          }};
}

inline std::vector<Symmetry> rotations(std::size_t dimension, bool all_axes) {
  if (dimension == 1) return {};
  std::vector all{rotation("rotations about z", dimension, 0)};
  if (all_axes && dimension == 3) all.push_back(rotation("rotations about x", dimension, 1));
  return all;
}

inline Symmetry translation(std::size_t dimension) {
  return {"translations", [=](Array x) {
            for (std::size_t e = x.size() / 2; e < x.size(); ++e)
              x(e) += 0.3 * static_cast<double>(1 + e % dimension);
            return x;
          }};
}

}  // namespace sympnet::detail
