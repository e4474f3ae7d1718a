#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/sympnet.hpp>

namespace sympnet {
namespace {

ModuleConfig sequence_of(const std::vector<ModulePtr>& modules) {
  if (modules.empty() || !modules[0]) detail::fail("a SympNet needs at least one module");
  return {.d = modules[0]->d(), .parts = modules};
}

/// The values of the modules' parameters, which a model's own may follow.
std::span<const double> module_values(const SympNet& net) {
  std::size_t count = 0;
  for (const ModulePtr& module : net.modules()) count += module->parameter_count();
  return net.parameters().values().first(count);
}

ModulePtr inverted(const ModulePtr& module) {
  const bool wraps_one =
      dynamic_cast<const Inverse*>(module.get()) != nullptr && module->config().parts.size() == 1;
  return wraps_one ? module->config().parts[0] : std::make_shared<Inverse>(sequence_of({module}));
}

}  // namespace

SympNet::SympNet(const std::vector<ModulePtr>& modules, std::uint64_t seed)
    : sequence_(sequence_of(modules)), parameters_(sequence_.initialize(seed)) {}

SympNet::SympNet(const std::vector<ModulePtr>& modules, detail::Blank)
    : sequence_(sequence_of(modules)), parameters_(detail::blank_parameters(sequence_)) {}

State SympNet::checked_split(const Var& x) const {
  if (x.shape() != Shape{2 * d()}) {
    detail::fail("this net takes states of {} entries, not of shape {}", 2 * d(),
                 to_string(x.shape()));
  }
  return split(x);
}

Var SympNet::forward(const Weights& w, const Var& x, const Var& h) const {
  return join(sequence_.forward(w, checked_split(x), h ? h : x.tape().constant(1)));
}

Var SympNet::inverse(const Weights& w, const Var& x, const Var& h) const {
  return join(sequence_.inverse(w, checked_split(x), h ? h : x.tape().constant(1)));
}

Array SympNet::operator()(const Array& x, double h) const {
  Tape tape;
  const Var state = x.dimension() == 2 ? tape.samples(x) : tape.variable(x);
  return forward(Weights(tape, parameters_), state, tape.constant(h)).value();
}

SympNet inverse(const SympNet& net) {
  std::vector<ModulePtr> modules(net.modules().rbegin(), net.modules().rend());
  std::ranges::transform(modules, modules.begin(), inverted);
  SympNet result(modules, detail::Blank());
  const std::span<const double> values = module_values(net);
  auto from = values.end();
  auto to = result.parameters().values().begin();
  for (const ModulePtr& module : modules) {
    from -= module->parameter_count();
    to = std::copy_n(from, module->parameter_count(), to);
  }
  return result;
}

SympNet compose(const SympNet& second, const SympNet& first) {
  if (first.d() != second.d()) {
    detail::fail("compose: the nets have d = {} and d = {}", second.d(), first.d());
  }
  std::vector<ModulePtr> modules = first.modules();
  modules.insert(modules.end(), second.modules().begin(), second.modules().end());
  SympNet result(modules, detail::Blank());
  const auto rest =
      std::ranges::copy(module_values(first), result.parameters().values().begin()).out;
  std::ranges::copy(module_values(second), rest);
  return result;
}

}  // namespace sympnet
