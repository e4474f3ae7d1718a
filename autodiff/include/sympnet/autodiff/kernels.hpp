#pragma once

#include <string>
#include <vector>

namespace sympnet {

/// The kernel sets that this build and processor can run, fastest first, from "avx512", "avx2"
/// and "baseline".
std::vector<std::string> available_kernels();

/// The set that plans use unless told otherwise: the environment variable SYMPNET_KERNELS, or else
/// the fastest. Throws if the variable names a set that cannot run here.
std::string default_kernels();

}  // namespace sympnet
