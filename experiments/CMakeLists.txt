sympnet_library(experiments)
target_link_libraries(sympnet_experiments
  PUBLIC sympnet::symplectic
  INTERFACE sympnet::sympnet
  PRIVATE nlohmann_json::nlohmann_json Boost::program_options Threads::Threads)
target_compile_definitions(sympnet_experiments PRIVATE SYMPNET_VERSION="${PROJECT_VERSION}")
sympnet_precompile(sympnet_experiments)
sympnet_optimise_lightly(sympnet_experiments)

add_executable(sympnet_program main.cpp startup.cpp)
target_link_libraries(sympnet_program PRIVATE sympnet::experiments)
sympnet_compile_options(sympnet_program)
set_target_properties(sympnet_program PROPERTIES
  OUTPUT_NAME sympnet RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

foreach(folder accuracy benchmarks examples)
  if(SYMPNET_BUILD_TESTS AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
