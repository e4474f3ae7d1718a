#include <nlohmann/json.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/export.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/outputs.hpp"
#include "commands/commands.hpp"

namespace sympnet::cli {
namespace {

int run_export(const Args& args) {
  const Model model = load_model(args.required("MODEL"));
  const std::filesystem::path output = args.required("output");
  if (output == "-") {
    args.refuse({"json"}, "cannot go with -o -, which prints the header");
    print(c_header(model, args.required("name")));
    return exit_success;
  }
  require_distinct(output, "--output", args.required("MODEL"), "the model");
  const std::string name = args.text("name").value_or(output.stem().string());
  export_model(output, model, name);
  if (args.has("json")) print_json({{"output", output.string()}, {"name", name}});
  say("wrote " + output.string() + ", with " + name + "_step and " + name + "_step_back");
  return exit_success;
}

}  // namespace

Command export_command() {
  return {.name = "export",
          .summary = "write a model as a C header, for C, C++, Fortran and CUDA",
          .usage = "MODEL -o FILE.h [--name N]",
          .description =
              "Writes C99 that needs only math.h. N_step(x) advances a state in place and in the\n"
              "data's units, and N_step_back(x) undoes that. A variable step, the time of a\n"
              "driven system and conditions are further arguments, as the header says.",
          .examples = {"sympnet export ring.json -o ring.h --name ring"},
          .operands = {"MODEL"},
          .groups = {{"Output",
                      {{"output,o", "FILE", "the header, or - for standard output"},
                       {"name", "N", "what the names in it start with (default: the file's name)"},
                       json_flag()}}},
          .run = run_export};
}

}  // namespace sympnet::cli
