#pragma once

#include <string>

namespace sympnet::benchmarks {

/// Times the three uses of a device in float32, and prints a line of JSON for each case. `shrink`
/// divides the numbers of seeds and starts, for a device that is slow.
void time_device(const std::string& device, std::size_t shrink);

}  // namespace sympnet::benchmarks
