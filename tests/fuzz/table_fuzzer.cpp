// Any bytes, as a table (TFS too), an .npy file or a packed file, give either an Error or valid
// data that survive being written and read again.

#include <cstdint>

#include "data_checks.hpp"

namespace sympnet::fuzz {

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  check_readers(bytes);
  check_readers("@ NAME %04s \"TRACK\"\n*" + bytes);  // Starts the search inside a TFS header.
  return 0;
}

}  // namespace sympnet::fuzz
