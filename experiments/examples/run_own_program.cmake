# Runs the ./my_sympnet commands of docs/extending.md with PROGRAM, in a fresh folder.

file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/../../docs/extending.md commands REGEX "^\\./my_sympnet ")
file(REMOVE_RECURSE own_program)
file(MAKE_DIRECTORY own_program)
foreach(command IN LISTS commands)
  separate_arguments(arguments UNIX_COMMAND "${command}")
  list(POP_FRONT arguments)
  execute_process(COMMAND ${PROGRAM} ${arguments} WORKING_DIRECTORY own_program
                  COMMAND_ERROR_IS_FATAL ANY)
endforeach()

file(READ own_program/sine.json model)
string(JSON type GET "${model}" modules 0 type)
if(NOT type STREQUAL sine)
  message(FATAL_ERROR "train saved a module of type ${type}, not sine")
endif()
