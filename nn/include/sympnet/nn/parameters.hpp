#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet {

/// Named arrays that lie one after another in a flat vector.
class Parameters {
 public:
  struct Entry {
    std::string name;
    Shape shape;
    std::size_t offset;  ///< In values().
  };

  void add(const std::string& name, const Array& value);
  Array get(const std::string& name) const;

  /// Adds those of `part`, each as "name.K", to train several nets together.
  void add_part(const std::string& name, const Parameters& part);

  /// Those that add_part has added, under their own names.
  Parameters part(const std::string& name) const;

  /// `value` must have the shape that the parameter already has.
  void set(const std::string& name, const Array& value);

  const std::vector<Entry>& entries() const { return entries_; }
  std::span<double> values() { return values_; }
  std::span<const double> values() const { return values_; }

  /// The number of trainable numbers.
  std::size_t size() const { return values_.size(); }

 private:
  const Entry& find(const std::string& name) const;

  std::vector<Entry> entries_;
  std::map<std::string, std::size_t> index_;
  std::vector<double> values_;
};

/// Parameters on a tape, for a forward function to read by name.
class Weights {
 public:
  /// Records the values of `parameters` as one variable.
  Weights(Tape& tape, const Parameters& parameters);

  /// Reads the vector `flat` by the names and shapes of `layout`.
  Weights(const Var& flat, const Parameters& layout);

  /// Reads each of `values`, in the order of `layout`, by its name there.
  Weights(const std::vector<Var>& values, const Parameters& layout);

  Var operator[](const std::string& name) const;

  /// The weights of a part: scope("0")["K"] is the parameter "0.K".
  Weights scope(const std::string& part) const;

  /// Those that `layout` names, as weights of their own that lie in no part.
  Weights gathered(const Parameters& layout) const;

  /// These weights, with each parameter passed through change(its full name, its value) when read.
  using Change = std::function<Var(const std::string&, const Var&)>;
  Weights changed(Change change) const;

  /// All parameters as one vector, to read or to differentiate by. Empty if there are none.
  const Var& flat() const { return flat_; }

 private:
  Var flat_;
  std::shared_ptr<const std::map<std::string, Var>> views_;
  std::string prefix_;
  std::shared_ptr<const Change> change_;
};

}  // namespace sympnet
