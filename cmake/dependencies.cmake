# Stops if `version` is below `least`. Some packages refuse any other major version than the one
# asked for, so find_package cannot do this.
function(sympnet_require name version least)
  if(version AND version VERSION_LESS least)
    message(FATAL_ERROR "sympnet needs ${name} ${least} or newer, but found ${version}.")
  endif()
endfunction()

macro(sympnet_find name least)
  find_package(${name} REQUIRED)
  sympnet_require(${name} "${${name}_VERSION}" ${least})
endmacro()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  sympnet_require(g++ "${CMAKE_CXX_COMPILER_VERSION}" 11)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  sympnet_require(clang++ "${CMAKE_CXX_COMPILER_VERSION}" 14)
endif()

sympnet_find(xtensor 0.23)
sympnet_find(xsimd 7.5)
sympnet_find(fmt 8)
sympnet_find(nlohmann_json 3.10)
find_package(LibArchive REQUIRED)
find_package(ZLIB REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
find_package(Boost 1.74 REQUIRED COMPONENTS program_options)

# OpenBLAS by name: xtensor-blas needs the CBLAS symbols, and we set its thread count.
set(BLA_VENDOR OpenBLAS)
find_package(BLAS REQUIRED)
sympnet_find(xtensor-blas 0.19)
