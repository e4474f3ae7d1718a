# An outside project. It fetches sympnet from SYMPNET_URL if that is set, and otherwise finds it
# installed.
cmake_minimum_required(VERSION 3.22)
project(outside LANGUAGES CXX)
enable_testing()

if(SYMPNET_URL)
  include(FetchContent)
  FetchContent_Declare(sympnet GIT_REPOSITORY ${SYMPNET_URL} GIT_TAG ${SYMPNET_TAG})
  FetchContent_MakeAvailable(sympnet)
else()
  find_package(sympnet 0.1 REQUIRED)

  add_executable(own_program own_program.cpp)
  target_link_libraries(own_program PRIVATE sympnet::experiments)
  add_test(NAME own_program COMMAND own_program simulate spring --x0 0,1 --step 0.5 --steps 2)
  # q(1) = cos 1.
  set_tests_properties(own_program PROPERTIES PASS_REGULAR_EXPRESSION ",0\\.5403023")

  add_executable(simd_arrays simd/simd_arrays.cpp)
  target_link_libraries(simd_arrays PRIVATE sympnet::sympnet)
  add_test(NAME simd_arrays COMMAND simd_arrays)

  find_package(GTest REQUIRED)
  add_executable(own_test own_test.cpp)
  target_link_libraries(own_test PRIVATE sympnet::matchers GTest::gtest_main)
  add_test(NAME own_test COMMAND own_test)
endif()

add_executable(train train.cpp)
target_link_libraries(train PRIVATE sympnet::sympnet)
add_test(NAME train COMMAND train)
