#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/json.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {
namespace {

const Json& typed_field(const Json& object, const std::string& key, bool (Json::*is)() const,
                        const char* expected) {
  const Json& value = json_field(object, key);
  if (!(value.*is)()) fail("\"{}\" must be {}", key, expected);
  return value;
}

double number_or_nan(const Json& value, const std::string& key) {
  if (!value.is_number() && !value.is_null()) fail("\"{}\" holds a value that is no number", key);
  return value.is_null() ? NAN : value.get<double>();
}

void append_json(std::string& text, const Json& json, int levels, std::size_t indent) {
  const bool lists_objects = json.is_array() && !json.empty() && json[0].is_object();
  if (levels == 0 || json.empty() || (!json.is_object() && !lists_objects)) {
    text += json.dump(-1, ' ', false, Json::error_handler_t::replace);
    return;
  }
  text += json.is_object() ? '{' : '[';
  for (auto item = json.begin(); item != json.end(); ++item) {
    text += item == json.begin() ? "\n" : ",\n";
    text.append(indent + 1, ' ');
    if (json.is_object()) {
      append_json(text, item.key(), 0, 0);
      text += ": ";
    }
    append_json(text, *item, levels - 1, indent + 1);
  }
  text += '\n';
  text.append(indent, ' ');
  text += json.is_object() ? '}' : ']';
}

}  // namespace

void require_modest_json(std::string_view text, std::size_t most_values) {
  std::size_t nesting = 0, values = 0;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') quoted = !quoted;
    if (quoted) {
      i += c == '\\' ? 1 : 0;
    } else if (c == '[' || c == '{') {
      ++values;
      if (++nesting > limits::json_nesting) {
        fail("its JSON nests deeper than the limit of {}", limits::json_nesting);
      }
    } else if (c == ']' || c == '}') {
      nesting -= nesting > 0 ? 1 : 0;
    } else if (c == ',') {
      ++values;
    }
    if (values > most_values) fail("it holds more values than the limit of {}", most_values);
  }
}

Json parse_versioned(std::string_view text, const std::string& format, std::size_t newest,
                     std::size_t most_values) {
  require_modest_json(text, most_values);
  Json json;
  try {
    json = Json::parse(text.begin(), text.end());
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();
    fail("it is damaged or not JSON:{}", message.substr(message.find(']') + 1, 200));
  }
  if (!json.is_object() || !json.contains("format") || json["format"] != format) {
    fail("it lacks \"format\": \"{}\", so it is a file of another kind", format);
  }
  const std::size_t version = json_count(json, "version");
  if (version == 0) fail("it has format version 0, which does not exist");
  if (version > newest) {
    fail("it has format version {}, newer than the {} that this sympnet reads; upgrade sympnet",
         version, newest);
  }
  return json;
}

std::string json_text(const Json& json, int levels) {
  std::string text;
  append_json(text, json, levels, 0);
  return text + '\n';
}

const Json& json_field(const Json& object, const std::string& key) {
  if (!object.is_object() || !object.contains(key)) fail("\"{}\" is missing", key);
  return object[key];
}

const Json& json_list(const Json& object, const std::string& key) {
  return typed_field(object, key, &Json::is_array, "a list");
}

const Json& json_object(const Json& object, const std::string& key) {
  return typed_field(object, key, &Json::is_object, "an object");
}

std::string json_string(const Json& object, const std::string& key) {
  return typed_field(object, key, &Json::is_string, "a string").get<std::string>();
}

std::size_t json_count(const Json& object, const std::string& key) {
  return typed_field(object, key, &Json::is_number_unsigned, "a whole number, not negative")
      .get<std::size_t>();
}

double json_number(const Json& object, const std::string& key) {
  return number_or_nan(json_field(object, key), key);
}

std::vector<double> json_numbers(const Json& object, const std::string& key) {
  std::vector<double> numbers;
  for (const Json& value : json_list(object, key)) numbers.push_back(number_or_nan(value, key));
  return numbers;
}

std::vector<std::size_t> json_counts(const Json& object, const std::string& key) {
  std::vector<std::size_t> counts;
  for (const Json& item : json_list(object, key)) {
    if (!item.is_number_unsigned()) fail("\"{}\" must be a list of whole numbers", key);
    counts.push_back(item.get<std::size_t>());
  }
  return counts;
}

bool json_bool(const Json& object, const std::string& key) {
  if (!json_field(object, key).is_boolean()) fail("\"{}\" must be true or false", key);
  return object[key].get<bool>();
}

std::map<std::string, std::vector<double>> json_number_lists(const Json& object,
                                                             const std::string& key) {
  std::map<std::string, std::vector<double>> lists;
  const Json& all = json_object(object, key);
  for (const auto& item : all.items()) lists[item.key()] = json_numbers(all, item.key());
  return lists;
}

}  // namespace sympnet::detail
