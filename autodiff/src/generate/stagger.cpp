#include "generate/stagger.hpp"

#include <set>

namespace sympnet::detail {
namespace {

/// The values that are computed before the cut and used after it.
std::set<OperationId> passing_values(const Routine& routine) {
  std::set<OperationId> values;
  for (OperationId id = routine.cut; id < routine.body.size(); ++id) {
    const Operation& operation = routine.body[id];
    for (std::size_t i = 0; i < operand_count(operation.code); ++i) {
      const OperationId in = operation.in[i];
      if (in < routine.cut && routine.body[in].code != Opcode::read) values.insert(in);
    }
  }
  return values;
}

}  // namespace

Staggered stagger(const Routine& routine, std::size_t ahead, std::size_t row_bytes) {
  Staggered result{routine, routine, routine};
  std::vector<Operation>&first = result.first.body, &second = result.second.body;
  first.resize(routine.cut);
  for (OperationId id = 0; id < routine.cut; ++id) {
    if (second[id].code != Opcode::read) second[id] = {};  // A read that nothing uses.
  }
  const std::set<OperationId> passing = passing_values(routine);
  Place place{Base::handover, false, 0, static_cast<std::int32_t>(passing.size() * row_bytes)};
  for (const OperationId id : passing) {
    first.push_back({.code = Opcode::write, .in = {id}, .place = place});
    second[id] = {.place = place};
    place.offset += static_cast<std::int32_t>(row_bytes);
  }
  std::vector<Operation>& both = result.both.body = first;
  for (Operation& operation : both)
    operation.place.offset += static_cast<std::int32_t>(ahead) * operation.place.stride;
  for (Operation operation : second) {
    for (OperationId& in : operation.in) in += first.size();
    both.push_back(operation);
  }
  return result;
}

}  // namespace sympnet::detail
