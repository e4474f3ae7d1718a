# The language level, warnings and optimisation of every target of this project.
function(sympnet_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                         -Wno-missing-field-initializers $<$<BOOL:${SYMPNET_WERROR}>:-Werror>
                         -fno-math-errno)
  # g++ 12 reports overlaps and overflows that cannot happen inside std::string's assignment.
  target_compile_options(${target} PRIVATE
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-stringop-overflow>)
  # `omp simd` is only a hint, which clang cannot follow under a sanitizer.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
  # Hot loops live in the kernels and OpenBLAS; -O3 elsewhere only costs build time. A project
  # that fetches this one and names no build type gets it optimised too.
  target_compile_options(${target} PRIVATE $<$<OR:$<CONFIG:Release>,$<STREQUAL:$<CONFIG>,>>:-O2>)
endfunction()

# For a target whose speed hardly matters: less optimisation keeps the first build short.
function(sympnet_optimise_lightly target)
  target_compile_options(${target} PRIVATE $<$<OR:$<CONFIG:Release>,$<STREQUAL:$<CONFIG>,>>:-O1>)
endfunction()

# Optimises lightly the sources of a library that do not match the regular expression `hot`. They
# get a target of their own, since a source with its own options leaves the unity build.
function(sympnet_split_cold target hot)
  get_target_property(sources ${target} SOURCES)
  set(cold ${sources})
  list(FILTER cold EXCLUDE REGEX "/src/(${hot})\\.cpp$")
  list(REMOVE_ITEM sources ${cold})
  add_library(${target}_cold OBJECT ${cold})
  set_property(TARGET ${target} PROPERTY SOURCES ${sources} $<TARGET_OBJECTS:${target}_cold>)
  target_include_directories(${target}_cold PRIVATE src include)
  get_target_property(libraries ${target} LINK_LIBRARIES)
  target_link_libraries(${target}_cold PRIVATE ${libraries})
  sympnet_compile_options(${target}_cold)
  sympnet_optimise_lightly(${target}_cold)
  sympnet_precompile(${target}_cold)
endfunction()

# Parses the heavy third-party headers once for a target. A unity build has too few files to gain.
function(sympnet_precompile target)
  if(SYMPNET_UNITY)
    return()
  endif()
  target_precompile_headers(${target} PRIVATE <sympnet/autodiff/array.hpp> <fmt/format.h>
                            <filesystem> <functional> <map> <optional> <span> ${ARGN})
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
