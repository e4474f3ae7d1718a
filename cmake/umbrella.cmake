# sympnet::sympnet, and <sympnet/sympnet.hpp> with every public header of its three libraries.

set(sympnet_includes "")
foreach(folder autodiff nn symplectic)
  set(base ${PROJECT_SOURCE_DIR}/${folder}/include)
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${base} ${base}/*.hpp)
  list(FILTER headers EXCLUDE REGEX "/detail/|matchers")  # The matchers need GoogleTest.
  foreach(header IN LISTS headers)
    string(APPEND sympnet_includes "#include <${header}>\n")
  endforeach()
endforeach()
file(CONFIGURE OUTPUT include/sympnet/sympnet.hpp CONTENT "#pragma once\n\n${sympnet_includes}")

add_library(sympnet INTERFACE)
add_library(sympnet::sympnet ALIAS sympnet)
target_include_directories(sympnet INTERFACE $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
target_link_libraries(sympnet INTERFACE sympnet::symplectic)
