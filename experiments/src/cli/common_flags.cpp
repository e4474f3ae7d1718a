#include "cli/common_flags.hpp"

#include <sympnet/autodiff/detail/device.hpp>

namespace sympnet::cli {

Flag json_flag() { return {"json", "", "print the result as one JSON object"}; }

Flag threads_flag() {
  return {"threads",
          {Kind::count, "T"},
          "use at most T threads (default: all cores); results do not change"};
}

Flag device_flag(const std::string& work) {
  return {"device", "NAME", "where " + work + ": cpu (default), opencl or cuda, or such as cuda:1"};
}

std::string device_of(const Args& args) {
  std::string name = args.text("device").value_or("cpu");
  detail::Device::open(name);  // Before any file is read.
  return name;
}

std::size_t threads_of(const Args& args) { return args.count("threads", 0, 4096).value_or(0); }

}  // namespace sympnet::cli
