#include <set>
#include <sympnet/autodiff/detail/c_source.hpp>
#include <sympnet/autodiff/detail/fail.hpp>

#include "source/print.hpp"
#include "source/scalar_builder.hpp"
#include "source/unit.hpp"

namespace sympnet::detail {
namespace {

/// A C function of arrays x1, x2, … and y, whose shared values are all constants.
class FunctionDialect : public Dialect {
 public:
  FunctionDialect(const Program& program, CUnit& unit)
      : Dialect(false), program_(program), unit_(unit) {}

  /// A step back mostly has the tables of a step forward, with the other sign.
  ArrayText table(CellView cells) override {
    const bool negated = number_in(program_, cells[0]).value() < 0;
    std::vector<std::string> entries;
    for (const Cell cell : cells) {
      entries.push_back(c_number((negated ? -1 : 1) * number_in(program_, cell).value()));
    }
    const std::string name = table_name("double", entries);
    return negated ? ArrayText{"(-" + name + "[", "])"} : ArrayText{name + "["};
  }

  ArrayText indices(const std::vector<std::uint32_t>& values) override {
    std::vector<std::string> entries;
    entries.reserve(values.size());
    for (const std::uint32_t value : values) entries.push_back(std::to_string(value));
    return {table_name("int", entries) + "["};
  }

  ArrayText input(const Instruction& instruction) override {
    read_.insert(instruction.target);
    return {fmt::format("x{}[", instruction.target + 1)};
  }

  std::string store(const Instruction&, const std::string& index,
                    const std::string& value) override {
    return fmt::format("y[{}] = {};", index, value);
  }

  std::size_t most_row_terms() const override { return narrow_size; }

  /// All that follows the function's name.
  std::string definition(const std::string& body) const {
    std::string arguments, unused;
    for (std::size_t i = 0; i < program_.inputs.size(); ++i) {
      arguments += fmt::format("const double *x{}, ", i + 1);
      if (!read_.contains(i)) unused += fmt::format("  (void)x{};\n", i + 1);
    }
    return fmt::format("({}double *y) {{\n{}{}{}}}", arguments, declarations_, unused, body);
  }

 private:
  std::string table_name(const std::string& type, const std::vector<std::string>& entries) {
    const auto [known, fresh] =
        tables_.try_emplace(unit_.table(type, entries), fmt::format("k{}", tables_.size()));
    if (fresh) {
      declarations_ +=
          fmt::format("  const {} *const {} = {};\n", type, known->second, known->first);
    }
    return known->second;
  }

  const Program& program_;
  CUnit& unit_;
  std::map<std::string, std::string> tables_;
  std::string declarations_;
  std::set<std::size_t> read_;
};

}  // namespace

CSource::CSource(const std::string& prefix) : unit_(std::make_unique<CUnit>(prefix)) {}
CSource::~CSource() = default;

std::string CSource::function(const std::vector<std::size_t>& sizes, const Body& body) {
  Tape tape;
  std::vector<Var> inputs;
  inputs.reserve(sizes.size());
  for (const std::size_t size : sizes) inputs.push_back(tape.sample_input({size}));
  const Program program = lower_one_sample(inputs, body(inputs));
  FunctionDialect dialect(program, *unit_);
  const Printed printed = print(program, per_sample_order(program), dialect);
  stack_bytes_ = std::max(stack_bytes_, printed.array_bytes);
  return unit_->define("void ", "part", dialect.definition(printed.text));
}

const std::string& CSource::text() const { return unit_->text(); }

}  // namespace sympnet::detail
