#include "cli/common_flags.hpp"

namespace sympnet::cli {

Flag json_flag() { return {"json", "", "print the result as one JSON object"}; }

Flag threads_flag() {
  return {"threads", "T", "use at most T threads (default: all cores); results do not change"};
}

std::size_t threads_of(const Args& args) { return args.count("threads", 0, 4096).value_or(0); }

}  // namespace sympnet::cli
