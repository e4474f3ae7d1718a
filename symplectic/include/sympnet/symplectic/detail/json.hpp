#pragma once

// Reading our JSON files with errors that name the field. For source files only: users need not
// have nlohmann-json.

#include <nlohmann/json.hpp>
#include <string_view>
#include <vector>

namespace sympnet::detail {

using Json = nlohmann::json;

/// Throws if `text` nests too deeply or holds more than `most_values` values. Builds nothing.
void require_modest_json(std::string_view text, std::size_t most_values);

/// Parses a modest file whose "format" is `format` and whose "version" is from 1 to `newest`.
Json parse_versioned(std::string_view text, const std::string& format, std::size_t newest,
                     std::size_t most_values);

/// One line for each key of an object that is less than `levels` deep, and the rest compact.
std::string json_text(const Json& json, int levels);

// Each of these throws an Error if `key` is missing or holds another type.
const Json& json_field(const Json& object, const std::string& key);
const Json& json_list(const Json& object, const std::string& key);
const Json& json_object(const Json& object, const std::string& key);
std::string json_string(const Json& object, const std::string& key);
std::size_t json_count(const Json& object, const std::string& key);
std::vector<std::size_t> json_counts(const Json& object, const std::string& key);
bool json_bool(const Json& object, const std::string& key);

/// null, which is how JSON writes a number that is not finite, reads as NaN.
double json_number(const Json& object, const std::string& key);
std::vector<double> json_numbers(const Json& object, const std::string& key);

/// An object whose values are lists of numbers.
std::map<std::string, std::vector<double>> json_number_lists(const Json& object,
                                                             const std::string& key);

}  // namespace sympnet::detail
