// Families that are written in Python.

#include <mutex>
#include <set>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/symplectic/family.hpp>

#include "request.hpp"
#include "train/fit_flags.hpp"

namespace sympnet::python {
namespace {

class PythonFamily : public Family {
 public:
  explicit PythonFamily(std::string name) : name_(std::move(name)) {}

  std::vector<Design> propose(const SearchProblem& problem) const override {
    const Dataset& data = problem.data;
    const detail::FlushSubnormals usual_mode(false);
    const nb::gil_scoped_acquire locked;
    const nb::object shapes =
        nb::module_::import_("sympnet._families")
            .attr("shapes")(name_, data.d(), data.pair_count(), data.trajectories.size(),
                            static_cast<int>(data.sampling),
                            static_cast<int>(data.dynamics.coordinates),
                            data.dynamics.angles.size());
    std::vector<Design> designs;
    for (const Keywords& shape : nb::cast<std::vector<Keywords>>(shapes))
      designs.push_back(design_for(data, cli::architecture_of(args_of(shape))));
    return designs;
  }

 private:
  std::string name_;
};

/// Doing so again changes nothing.
void add_python_family(const std::string& name) {
  static std::mutex mutex;
  static std::set<std::string> added;
  const std::lock_guard lock(mutex);
  if (added.contains(name)) return;
  detail::add_family(name, std::make_shared<const PythonFamily>(name));
  added.insert(name);
}

}  // namespace

void bind_families(nb::module_& core) { core.def("add_family", add_python_family); }

}  // namespace sympnet::python
