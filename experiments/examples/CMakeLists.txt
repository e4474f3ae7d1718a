# The examples of docs/extending.md, docs/losses.md and docs/checks.md.

find_package(GTest REQUIRED)

add_executable(examples_test examples_test.cpp losses_test.cpp spring_test.cpp)
target_link_libraries(examples_test PRIVATE sympnet::sympnet sympnet::matchers GTest::gtest_main)

add_executable(my_sympnet my_sympnet.cpp)
target_link_libraries(my_sympnet PRIVATE sympnet::experiments)

foreach(target examples_test my_sympnet)
  sympnet_compile_options(${target})
  target_compile_options(${target} PRIVATE -O0)
endforeach()

add_test(NAME Examples.Extensions COMMAND examples_test)
add_test(NAME Examples.OwnProgram COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:my_sympnet>
         -P ${CMAKE_CURRENT_SOURCE_DIR}/run_own_program.cmake)
add_test(NAME Examples.MatchTheDocs COMMAND ${CMAKE_COMMAND}
         -P ${CMAKE_CURRENT_SOURCE_DIR}/match_docs.cmake)
