#pragma once

#include "families/common.hpp"

namespace sympnet::detail {

/// Like bodies on a line, with fixed ends or joined ones.
class ChainFamily : public Family {
 public:
  std::vector<Design> shapes(const Architecture& asked,
                             const SearchProblem& problem) const override {
    return flows_under(asked, problem.data,
                       {Settings(), Settings{{"sites", 1}}, Settings{{"masses", 1}, {"sites", 1}}});
  }

  std::vector<Design> propose(const SearchProblem& problem) const override {
    std::vector<Design> designs = shapes({.model = "chain", .built_in = true}, problem);
    for (const Design& joined :
         shapes({.model = "chain", .settings = {{"periodic", 1}}, .built_in = true}, problem))
      designs.push_back(joined);
    return designs;
  }

  std::vector<Architecture> remedies(const Dataset& data) const override {
    if (!may_be_many_bodies(data)) return {};
    return {{"chain"}, {.model = "chain", .settings = {{"periodic", 1}}}};
  }
};

}  // namespace sympnet::detail
