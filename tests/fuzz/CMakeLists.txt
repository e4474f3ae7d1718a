# One libFuzzer program per *_fuzzer.cpp. The libraries need instrumenting too, so configure with
#   CXX=clang++ CXXFLAGS="-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all"
#   cmake -B build-fuzz -DSYMPNET_BUILD_FUZZERS=ON
# and run, for example, build-fuzz/tests/fuzz/model_fuzzer -max_total_time=600 CORPUS_FOLDER
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR "SYMPNET_BUILD_FUZZERS needs libFuzzer: configure with CXX=clang++")
endif()

file(GLOB sources CONFIGURE_DEPENDS *_fuzzer.cpp)
foreach(source IN LISTS sources)
  get_filename_component(target ${source} NAME_WE)
  add_executable(${target} ${source})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/symplectic/src)
  target_link_libraries(${target} PRIVATE sympnet::symplectic fmt::fmt nlohmann_json::nlohmann_json)
  target_compile_options(${target} PRIVATE -fsanitize=fuzzer)
  target_link_options(${target} PRIVATE -fsanitize=fuzzer)
  sympnet_compile_options(${target})
endforeach()
