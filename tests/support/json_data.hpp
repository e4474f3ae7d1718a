#pragma once

#include <fstream>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/array.hpp>

namespace sympnet::testing_support {

/// A file of tests/data.
inline nlohmann::json stored_json(const std::string& name) {
  return nlohmann::json::parse(std::ifstream(SYMPNET_TEST_DATA "/" + name));
}

inline void append_numbers(const nlohmann::json& json, std::vector<double>& numbers) {
  if (json.is_number()) return numbers.push_back(json.get<double>());
  for (const nlohmann::json& item : json) append_numbers(item, numbers);
}

/// Nested lists of numbers.
inline Array json_array(const nlohmann::json& json) {
  Shape shape;
  for (const nlohmann::json* level = &json; level->is_array(); level = &level->front()) {
    shape.push_back(level->size());
  }
  std::vector<double> numbers;
  append_numbers(json, numbers);
  return make_array(shape, numbers);
}

}  // namespace sympnet::testing_support
