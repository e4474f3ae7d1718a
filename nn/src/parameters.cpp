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

Var Weights::operator[](const std::string& name) const {
  const auto found = views_->find(prefix_ + name);
  if (found == views_->end()) {
    fail("there is no parameter '{}{}'; a module declares its own with add_parameter", prefix_,
         name);
  }
  return change_ ? (*change_)(found->first, found->second) : found->second;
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
