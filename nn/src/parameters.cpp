#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/parameters.hpp>

namespace sympnet {

using detail::fail;

void Parameters::add(const std::string& name, const Array& value) {
  if (value.size() == 0) fail("parameter '{}' has no entries", name);
  if (!index_.emplace(name, entries_.size()).second) fail("parameter '{}' is declared twice", name);
  entries_.push_back({name, shape_of(value), values_.size()});
  values_.insert(values_.end(), value.data(), value.data() + value.size());
}

const Parameters::Entry& Parameters::find(const std::string& name) const {
  const auto found = index_.find(name);
  if (found == index_.end()) fail("there is no parameter '{}'", name);
  return entries_[found->second];
}

Array Parameters::get(const std::string& name) const {
  const Entry& entry = find(name);
  return make_array(entry.shape, values().subspan(entry.offset, element_count(entry.shape)));
}

void Parameters::add_part(const std::string& name, const Parameters& part) {
  for (const Entry& entry : part.entries()) add(name + '.' + entry.name, part.get(entry.name));
}

Parameters Parameters::part(const std::string& name) const {
  Parameters own;
  for (const Entry& entry : entries_) {
    if (entry.name.starts_with(name + '.'))
      own.add(entry.name.substr(name.size() + 1), get(entry.name));
  }
  if (own.size() == 0) fail("there is no part '{}' among the parameters", name);
  return own;
}

void Parameters::set(const std::string& name, const Array& value) {
  const Entry& entry = find(name);
  if (shape_of(value) != entry.shape) {
    fail("parameter '{}' has shape {}, not {}", name, to_string(entry.shape),
         to_string(shape_of(value)));
  }
  std::copy_n(value.data(), value.size(), values_.data() + entry.offset);
}

Weights::Weights(Tape& tape, const Parameters& parameters)
    : Weights(parameters.size() == 0
                  ? Var()
                  : tape.variable(make_array({parameters.size()}, parameters.values())),
              parameters) {}

Weights::Weights(const Var& flat, const Parameters& layout) : flat_(flat) {
  if (layout.size() > 0 && flat.shape() != Shape{layout.size()}) {
    fail("Weights: shape {} does not hold {} parameters", to_string(flat.shape()), layout.size());
  }
  auto views = std::make_shared<std::map<std::string, Var>>();
  for (const auto& [name, shape, offset] : layout.entries()) {
    (*views)[name] = reshape(slice(flat, offset, offset + element_count(shape)), shape);
  }
  views_ = std::move(views);
}

Weights::Weights(const std::vector<Var>& values, const Parameters& layout) {
  if (values.size() != layout.entries().size())
    fail("Weights: got {} values for {} parameters", values.size(), layout.entries().size());
  auto views = std::make_shared<std::map<std::string, Var>>();
  std::vector<Var> parts;
  parts.reserve(values.size());
  for (const auto& [name, shape, offset] : layout.entries()) {
    const Var& value = (*views)[name] = values[parts.size()];
    if (value.shape() != shape)
      fail("parameter '{}' has shape {}, not {}", name, to_string(shape), to_string(value.shape()));
    parts.push_back(reshape(value, {value.size()}));
  }
  if (!parts.empty()) flat_ = concat(parts);
  views_ = std::move(views);
}

Var Weights::operator[](const std::string& name) const {
  const auto found = views_->find(prefix_ + name);
  if (found == views_->end()) {
    fail("there is no parameter '{}{}'; a module declares its own with add_parameter", prefix_,
         name);
  }
  return change_ ? (*change_)(found->first, found->second) : found->second;
}

Weights Weights::gathered(const Parameters& layout) const {
  std::vector<Var> values;
  values.reserve(layout.entries().size());
  for (const Parameters::Entry& entry : layout.entries()) values.push_back((*this)[entry.name]);
  return {values, layout};
}

Weights Weights::changed(Change change) const {
  Weights result = *this;
  result.change_ = std::make_shared<const Change>(
      [first = change_, then = std::move(change)](const std::string& name, const Var& value) {
        return then(name, first ? (*first)(name, value) : value);
      });
  return result;
}

Weights Weights::scope(const std::string& part) const {
  Weights inner = *this;
  inner.prefix_ += part + '.';
  return inner;
}

}  // namespace sympnet
