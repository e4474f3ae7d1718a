#include "model/formula_file.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {
namespace {

constexpr std::pair<const char*, bool ScalingNeeds::*> need_keys[] = {
    {"uniform", &ScalingNeeds::uniform},
    {"keep_origin", &ScalingNeeds::keep_origin},
    {"bounded", &ScalingNeeds::bounded}};

Json step_json(const TraceStep& step) {
  const auto& [op, inputs, sizes, numbers, name] = step;
  Json values = Json::array();
  for (const double x : numbers) {
    values.push_back(std::isfinite(x) ? Json(x)
                                      : Json(std::isnan(x) ? "nan"
                                             : x > 0       ? "inf"
                                                           : "-inf"));
  }
  return {{"op", op}, {"inputs", inputs}, {"sizes", sizes}, {"numbers", values}, {"name", name}};
}

TraceStep read_step(const Json& json) {
  std::vector<double> numbers;
  for (const Json& x : json_list(json, "numbers")) {
    if (!x.is_number() && x != "nan" && x != "inf" && x != "-inf")
      fail("\"numbers\" holds a value that is no number");
    numbers.push_back(x.is_number() ? x.get<double>() : std::stod(x.get<std::string>()));
  }
  return {json_string(json, "op"), json_counts(json, "inputs"), json_counts(json, "sizes"), numbers,
          json_string(json, "name")};
}

}  // namespace

std::size_t FormulaWriter::add(const RecordedFormula& formula) {
  const auto same = std::ranges::find_if(
      formulas_, [&](const RecordedFormula* known) { return *known == formula; });
  const std::size_t place = same - formulas_.begin();
  if (place == formulas_.size()) formulas_.push_back(&formula);
  return place;
}

Json FormulaWriter::json() const {
  Json list = Json::array();
  for (const RecordedFormula* formula : formulas_) {
    Json& json = list.emplace_back(Json{{"potential", formula->potential}});
    for (const auto& [key, need] : need_keys) json[key] = formula->needs.*need;
    for (const TraceStep& step : formula->trace) json["steps"].push_back(step_json(step));
  }
  return list;
}

std::shared_ptr<const RecordedFormula> FormulaReader::get(std::size_t place, std::size_t d) {
  std::shared_ptr<const RecordedFormula>& known = read_[{place, d}];
  if (known) return known;
  const Json& list = json_list(file_, "formulas");
  if (place >= list.size()) fail("there is no formula {}", place);
  RecordedFormula formula{.potential = json_bool(list[place], "potential")};
  for (const auto& [key, need] : need_keys) formula.needs.*need = json_bool(list[place], key);
  for (const Json& step : json_list(list[place], "steps")) formula.trace.push_back(read_step(step));
  validate(formula, d);
  return known = std::make_shared<const RecordedFormula>(std::move(formula));
}

}  // namespace sympnet::detail
