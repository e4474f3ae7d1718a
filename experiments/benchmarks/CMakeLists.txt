find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(sympnet_benchmark ${sources})
target_include_directories(sympnet_benchmark PRIVATE ../src)
target_link_libraries(sympnet_benchmark PRIVATE sympnet::experiments benchmark::benchmark fmt::fmt
                      nlohmann_json::nlohmann_json BLAS::BLAS)
sympnet_compile_options(sympnet_benchmark)
set_target_properties(sympnet_benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
