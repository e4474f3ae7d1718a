// The module sympnet._core. sympnet/_core.pyi states what it holds.

#include <filesystem>
#include <sympnet/experiments/program.hpp>
#include <sympnet/symplectic/detail/files.hpp>

#include "binding.hpp"

namespace sympnet::python {
namespace {

nb::object readable(std::string_view text) {
  return nb::steal(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "backslashreplace"));
}

/// OSError picks its subclass, such as FileNotFoundError, by the number.
void raise_os_error(int number, const char* text) {
  PyErr_SetObject(PyExc_OSError, nb::make_tuple(number, readable(text)).ptr());
}

void translate_error(const std::exception_ptr& thrown, void*) {
  try {
    std::rethrow_exception(thrown);
  } catch (const detail::FileError& error) {
    raise_os_error(error.number, error.what());
  } catch (const std::system_error& error) {
    raise_os_error(error.code().value(), error.what());
  } catch (const Error& error) {
    PyErr_SetObject(PyExc_ValueError, readable(error.what()).ptr());
  }
}

int run_words(std::vector<std::string> words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return run_program(static_cast<int>(words.size()), pointers.data());
}

}  // namespace
}  // namespace sympnet::python

NB_MODULE(_core, core) {  // NOLINT(performance-unnecessary-value-param)
  using namespace sympnet::python;
  nb::set_leak_warnings(false);  // A daemon thread or a traceback may hold a model to the end.
  nb::register_exception_translator(translate_error);
  core.attr("version") = SYMPNET_VERSION;
  core.def("run_program", run_words, WithoutGil());
  bind_options(core);
  bind_functions(core);
  bind_modules(core);
  bind_losses(core);
  bind_families(core);
  bind_models(core);
  bind_steps(core);
  bind_checks(core);
  bind_training(core);
  bind_uses(core);
}
