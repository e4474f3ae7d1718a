// From a tape's nodes to the statements of a routine.

#include <numeric>
#include <sympnet/autodiff/detail/c_source.hpp>

#include "c_source/formulas.hpp"
#include "c_source/print.hpp"
#include "graph/loop_op.hpp"
#include "ops/builtin.hpp"
#include "plan/simplify.hpp"

namespace sympnet::detail {
namespace {

std::string define_c_function(const std::vector<std::size_t>& sizes, const CSource::Body& body,
                              CUnit& unit);

/// One node, whose inputs are known.
class NodeTranslator {
 public:
  NodeTranslator(const Graph& graph, NodeId id, const std::vector<CEntries>& known,
                 CRoutine& routine, CUnit& unit)
      : node_(graph[id]),
        shape_(graph.shape(id)),
        size_(element_count(shape_)),
        shapes_(graph.input_shapes(id)),
        routine_(routine),
        unit_(unit) {
    for (const NodeId input : node_.inputs) inputs_.push_back(known[input]);
  }

  CEntries translate() {
    if (size_ == 0) return {};
    const std::string name = node_.op->name();
    const BuiltinOp* builtin = as_builtin(node_);
    if (builtin != nullptr && builtin->only_moves()) return moved();
    if (sums_samples(node_)) refuse(name);
    if (std::ranges::all_of(inputs_, is_known)) return constants(evaluated(numbers()));
    if (const auto* loop = dynamic_cast<const LoopOp*>(node_.op)) return looped(*loop);
    if (builtin == nullptr) refuse(name);
    if (name == "add") return routine_.add(inputs_[0], inputs_[1]);
    if (name == "multiply") return routine_.multiply(inputs_[0], inputs_[1]);
    if (name == "outer") return matrix_product(inputs_[0].size(), 1, inputs_[1].size());
    if (name == "matmul") {
      const std::size_t inner = shapes_[0].back();
      return matrix_product(inputs_[0].size() / inner, inner, inputs_[1].size() / inner);
    }
    if (name == "sum") return sums();
    const std::string formula = elementwise_formula(name, unit_);
    if (formula.empty()) refuse(name);
    inputs_.resize(std::ranges::count(formula, '$'));
    return routine_.map(formula, inputs_);
  }

 private:
  using Numbers = std::vector<double>;

  [[noreturn]] static void refuse(const std::string& name) {
    fail("the op '{}' has a kernel of its own and no C form; write it with the tape's ops", name);
  }

  static bool is_known(const CEntries& entries) {
    return std::ranges::all_of(entries, &CEntry::constant);
  }

  std::vector<Numbers> numbers() const {
    std::vector<Numbers> result(inputs_.size());
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      if (!is_known(inputs_[i])) continue;
      for (const CEntry entry : inputs_[i]) result[i].push_back(routine_.number(entry));
    }
    return result;
  }

  Numbers evaluated(const std::vector<Numbers>& inputs) const {
    const std::vector<std::span<const double>> views(inputs.begin(), inputs.end());
    Numbers result(size_);
    node_.op->evaluate(Operands<double>{shapes_, views, result});
    return result;
  }

  CEntries constants(const Numbers& values) {
    CEntries result;
    for (const double value : values) result.push_back(routine_.constant(value));
    return result;
  }

  /// Runs the op on the numbers of the entries.
  CEntries moved() const {
    CEntries all, result;
    std::vector<Numbers> places;
    for (const CEntries& input : inputs_) {
      places.emplace_back(input.size());
      std::iota(places.back().begin(), places.back().end(), static_cast<double>(all.size()));
      all.insert(all.end(), input.begin(), input.end());
    }
    for (const double at : evaluated(places)) result.push_back(all[static_cast<std::size_t>(at)]);
    return result;
  }

  CEntries matrix_product(std::size_t rows, std::size_t inner, std::size_t columns) {
    constexpr std::size_t most_terms = 1 << 24;
    if (size_ * inner > most_terms) {
      fail("a product of {} × {} by {} × {} is too large to write out", rows, inner, inner,
           columns);
    }
    CEntries left, right;
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t k = 0; k < inner; ++k) {
        left.push_back(inputs_[0][i / columns * inner + k]);
        right.push_back(inputs_[1][k * columns + i % columns]);
      }
    }
    return routine_.row_products(left, right, size_);
  }

  CEntries sums() {
    const std::size_t terms = inputs_[0].size() / size_;
    CEntries matrix(inputs_[0].size());
    std::vector<std::size_t> filled(size_);
    auto in = inputs_[0].begin();
    for (const std::size_t row : broadcast_sources(shape_, shapes_[0])) {
      matrix[row * terms + filled[row]++] = *in++;
    }
    return routine_.row_products(matrix, CEntries(matrix.size(), routine_.constant(1)), size_);
  }

  /// The inputs that are constant, but for the first guess, are built into the iteration.
  CEntries looped(const LoopOp& op) {
    std::vector<Numbers> fixed = numbers();
    fixed[0].clear();
    std::vector<std::size_t> sizes;
    std::vector<CEntries> passed;
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      if (fixed[i].empty()) sizes.push_back(passed.emplace_back(inputs_[i]).size());
    }
    const auto iteration = [&](const std::vector<Var>& arguments) {
      std::vector<Var> inputs;
      for (std::size_t i = 0, next = 0; i < fixed.size(); ++i) {
        inputs.push_back(fixed[i].empty()
                             ? reshape(arguments[next++], shapes_[i])
                             : arguments[0].tape().constant(make_array(shapes_[i], fixed[i])));
      }
      return op.next(inputs);
    };
    const std::string loop = define_loop(define_c_function(sizes, iteration, unit_), size_,
                                         passed.size(), op.most_iterations(), unit_);
    return routine_.call(loop, passed, size_);
  }

  Node node_;
  const Shape& shape_;
  std::size_t size_;
  std::vector<Shape> shapes_;
  std::vector<CEntries> inputs_;
  CRoutine& routine_;
  CUnit& unit_;
};

// The inputs are per-sample, so that the simplifier moves all that it can onto the constants.
std::string define_c_function(const std::vector<std::size_t>& sizes, const CSource::Body& body,
                              CUnit& unit) {
  Tape recorded, simplified;
  std::vector<Var> inputs;
  inputs.reserve(sizes.size());
  for (const std::size_t size : sizes) inputs.push_back(recorded.sample_input({size}));
  const std::vector<Var> roots = simplify_for_replay({body(inputs)}, inputs, simplified);
  const Graph& graph = Graph::of(roots[0]);
  std::vector<std::uint32_t> uses = graph.use_counts(roots);

  CRoutine routine;
  std::vector<CEntries> known(uses.size());
  for (const Var& input : std::span(roots).subspan(1)) {
    known[Graph::id(input)] = routine.argument(input.size());
  }
  for (NodeId id = 0; id < uses.size(); ++id) {
    if (uses[id] == 0) continue;
    if (graph[id].op) known[id] = NodeTranslator(graph, id, known, routine, unit).translate();
    for (const double value : graph.data(id)) known[id].push_back(routine.constant(value));
    if (known[id].size() != element_count(graph.shape(id))) {
      fail("a leaf of shape {} has no single value to write out", to_string(graph.shape(id)));
    }
    for (const NodeId input : graph[id].inputs) {
      if (--uses[input] == 0) known[input] = CEntries();
    }
  }
  routine.finish(known[Graph::id(roots[0])]);
  return print_routine(routine, unit);
}

}  // namespace

CSource::CSource(const std::string& prefix) : unit_(std::make_unique<CUnit>(prefix)) {}
CSource::~CSource() = default;

std::string CSource::function(const std::vector<std::size_t>& sizes, const Body& body) {
  return define_c_function(sizes, body, *unit_);
}

const std::string& CSource::text() const { return unit_->text(); }

std::size_t CSource::stack_bytes() const { return unit_->most_stack_bytes(); }

}  // namespace sympnet::detail
