#pragma once

// What all bindings share: conversions of text and arrays, and the release of the GIL.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <string>
#include <sympnet/autodiff/array.hpp>
#include <sympnet/symplectic/detail/trace.hpp>

namespace sympnet::python {

namespace nb = nanobind;

void bind_checks(nb::module_& core);
void bind_families(nb::module_& core);
void bind_functions(nb::module_& core);
void bind_losses(nb::module_& core);
void bind_models(nb::module_& core);
void bind_modules(nb::module_& core);
void bind_options(nb::module_& core);
void bind_steps(nb::module_& core);
void bind_training(nb::module_& core);
void bind_uses(nb::module_& core);

/// Releases the GIL while in scope.
class Unlocked {
 public:
  Unlocked() : state_(PyEval_SaveThread()) {}
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;

  /// An interpreter that is shutting down ends the thread here by unwinding it, which would abort
  /// the process. So the thread waits for the end instead.
  ~Unlocked() {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      while (true) ::pause();
    }
  }

 private:
  PyThreadState* state_;
};

using WithoutGil = nb::call_guard<Unlocked>;

using StopFlag = std::atomic<bool>;

/// Takes the part that is done and what is going on, and a loss. Returns false to stop.
using Progress = std::function<bool(double, const std::string&, double)>;

/// What a step "call" of a trace records.
struct Callee {
  std::function<Var(const std::vector<Var>&)> record;
};

inline detail::Callees callees_of(const std::vector<Callee>& callees) {
  detail::Callees functions(callees.size());
  std::ranges::transform(callees, functions.begin(), &Callee::record);
  return functions;
}

}  // namespace sympnet::python

namespace nanobind::detail {

/// Bytes that are not UTF-8 pass both ways as they do in file names.
template <>
struct type_caster<std::string> {
  NB_TYPE_CASTER(std::string, const_name("str"))

  bool from_python(handle source, uint32_t, cleanup_list*) noexcept {
    const object raw = PyBytes_Check(source.ptr())
                           ? borrow(source)
                           : steal(PyUnicode_AsEncodedString(source.ptr(), "utf-8", errors));
    try {
      if (raw.is_valid()) value.assign(PyBytes_AsString(raw.ptr()), PyBytes_Size(raw.ptr()));
    } catch (const std::bad_alloc&) {
      return false;
    }
    PyErr_Clear();
    return raw.is_valid();
  }

  static handle from_cpp(const std::string& text, rv_policy, cleanup_list*) noexcept {
    return PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), errors);
  }

  static constexpr const char* errors = "surrogateescape";
};

/// Copies a contiguous float64 array in, and hands the memory of a result over to NumPy.
template <>
struct type_caster<sympnet::Array> {
  NB_TYPE_CASTER(sympnet::Array, const_name("numpy.ndarray"))

  bool from_python(handle source, uint32_t, cleanup_list*) noexcept {
    ndarray<const double, c_contig, device::cpu> view;
    if (!try_cast(source, view, false)) return false;
    try {
      value = sympnet::make_array({view.shape_ptr(), view.shape_ptr() + view.ndim()},
                                  {view.data(), view.size()});
    } catch (const std::exception&) {
      return false;
    }
    return true;
  }

  static handle from_cpp(sympnet::Array array, rv_policy, cleanup_list* cleanup) noexcept {
    auto* held = new (std::nothrow) sympnet::Array(std::move(array));
    if (held == nullptr) return PyErr_NoMemory();
    const capsule owner(held, [](void* p) noexcept { delete static_cast<sympnet::Array*>(p); });
    using Result = ndarray<numpy, double>;
    return make_caster<Result>::from_cpp(
        Result(held->data(), held->dimension(), held->shape().data(), owner), rv_policy::reference,
        cleanup);
  }
};

}  // namespace nanobind::detail
