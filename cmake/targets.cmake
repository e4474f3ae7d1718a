# The language level, warnings and optimisation of every target of this project.
function(sympnet_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                         -Wno-missing-field-initializers $<$<BOOL:${SYMPNET_WERROR}>:-Werror>
                         -fno-math-errno)
  # g++ 12 reports overlaps and overflows that cannot happen inside std::string's assignment.
  target_compile_options(${target} PRIVATE
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-stringop-overflow>)
  # Hot loops live in the kernels and OpenBLAS; -O3 elsewhere only costs build time. A project
  # that fetches this one and names no build type gets it optimised too.
  target_compile_options(${target} PRIVATE $<$<OR:$<CONFIG:Release>,$<STREQUAL:$<CONFIG>,>>:-O2>)
endfunction()

# Parses the heavy third-party headers once for a target. A unity build has too few files to gain.
function(sympnet_precompile target)
  if(SYMPNET_UNITY)
    return()
  endif()
  target_precompile_headers(${target} PRIVATE <xtensor/xarray.hpp> <fmt/format.h> <filesystem>
                            <functional> <map> <optional> <span> ${ARGN})
endfunction()

# The static library sympnet::NAME from src/ and include/ of the calling folder.
function(sympnet_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(sympnet_${name} STATIC ${sources})
  add_library(sympnet::${name} ALIAS sympnet_${name})
  set_target_properties(sympnet_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(sympnet_${name}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE src)
  target_link_libraries(sympnet_${name} PRIVATE fmt::fmt)
  sympnet_compile_options(sympnet_${name})
endfunction()
