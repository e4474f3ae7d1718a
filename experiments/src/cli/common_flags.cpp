#include "cli/common_flags.hpp"

namespace sympnet::cli {

FlagGroup column_flags() {
  return {"Columns, by name or by number from 1",
          {{"time", "COLUMN", "the time (default: t or time; without one the data are a map)"},
           {"trajectory", "COLUMN", "what separates trajectories (default: trajectory)"},
           {"p", "A,B,...", "the momenta (default: the names that start with p)"},
           {"q", "A,B,...", "the positions (default: the names that start with q)"}}};
}

ReadOptions read_options(const Args& args) {
  return {.time = args.text("time").value_or(""),
          .trajectory = args.text("trajectory").value_or(""),
          .p = args.list("p"),
          .q = args.list("q"),
          .dp = args.list("dp"),
          .dq = args.list("dq")};
}

Flag json_flag() { return {"json", "", "print the result as one JSON object"}; }

Flag threads_flag() {
  return {"threads", "T", "use at most T threads (default: all cores); results do not change"};
}

std::size_t threads_of(const Args& args) { return args.count("threads", 0, 4096).value_or(0); }

}  // namespace sympnet::cli
