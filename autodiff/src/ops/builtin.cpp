#include "ops/builtin.hpp"

namespace sympnet::detail {

std::vector<Var> inputs_if(const Var& value, std::string_view name) {
  const BuiltinOp* op = as_builtin(Graph::node(value).op.get());
  if (op == nullptr || op->name() != name) return {};
  return Graph::of(value).inputs(Graph::id(value));
}

bool is_constant(const Var& value, double number) {
  const std::vector<Var> source = inputs_if(value, "broadcast");
  const Node& node = Graph::node(source.empty() ? value : source.front());
  return node.constant && std::ranges::all_of(node.data, [&](double x) { return x == number; });
}

void require_axis(const Shape& shape, std::size_t axis, std::string_view caller) {
  if (axis >= shape.size()) fail("{}: shape {} has no axis {}", caller, to_string(shape), axis);
}

}  // namespace sympnet::detail
