#pragma once

#include <sympnet/autodiff/array.hpp>

// The starts of the three-body problem, count × 12: equilateral triangles with the velocities of
// the circular orbit, each of the six components times a factor from [0.8, 1.2].

namespace sympnet::paper {

inline constexpr std::size_t three_body_trajectories = 5000;

/// The first `count` of the 5,000 that the authors' code draws.
Array authors_starts(std::size_t count);

/// From our own generator. With `varied_velocities`, each start has its own six factors.
Array own_starts(std::size_t count, std::uint64_t seed, bool varied_velocities);

}  // namespace sympnet::paper
