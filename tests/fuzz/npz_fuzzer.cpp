// Arrays of any names and shapes in an .npz file give either an Error or valid data. The input is
// packed here, since changed bytes would seldom get past an archive's checksums.

#include <archive.h>
#include <archive_entry.h>
#include <fuzzer/FuzzedDataProvider.h>

#include <cstdint>

#include "data/npy.hpp"
#include "data_checks.hpp"

namespace sympnet::fuzz {
namespace {

std::string next_name(FuzzedDataProvider& input) {
  if (input.ConsumeBool()) return input.ConsumeRandomLengthString(12);
  return input.PickValueInArray({"t", "p", "q", "x", "v", "dt", "states", "start", "end", "dp",
                                 "dq", "trajectory", "arr_0", "arr_1", "arr_2"});
}

std::string next_member(FuzzedDataProvider& input) {
  if (input.ConsumeIntegralInRange(0, 7) == 0) return input.ConsumeRandomLengthString(256);
  Shape shape(input.ConsumeIntegralInRange(0, 4));
  for (std::size_t& extent : shape) extent = input.ConsumeIntegralInRange(0, 4);
  Array array = zeros(shape);
  double value = 0;
  for (double& entry : array) entry = value += input.ConsumeIntegral<std::int8_t>() + 1;
  return detail::format_npy(array);
}

std::string next_archive(FuzzedDataProvider& input) {
  std::string bytes(1 << 16, '\0');
  std::size_t used = 0;
  archive* zip = archive_write_new();
  archive_write_set_format_zip(zip);
  archive_write_open_memory(zip, bytes.data(), bytes.size(), &used);
  for (int count = input.ConsumeIntegralInRange(1, 6); count > 0; --count) {
    const std::string name = next_name(input) + ".npy", member = next_member(input);
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_write_header(zip, entry);
    archive_write_data(zip, member.data(), member.size());
    archive_entry_free(entry);
  }
  archive_write_close(zip);  // After a refused name, freeing alone would leak.
  archive_write_free(zip);
  bytes.resize(used);
  return bytes;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  FuzzedDataProvider input(data, size);
  check_readers(next_archive(input));
  return 0;
}

}  // namespace sympnet::fuzz
