# find_package(sympnet) gives sympnet::sympnet, sympnet::experiments and sympnet::matchers.

include(CMakeFindDependencyMacro)

# sympnet sets OpenBLAS's thread count, so no other BLAS will do. A function keeps the choice of
# vendor from the caller.
function(sympnet_find_openblas)
  set(BLA_VENDOR OpenBLAS)
  find_package(BLAS QUIET)
  if(BLAS_FOUND)
    find_package(xtensor-blas QUIET)
  endif()
endfunction()

sympnet_find_openblas()
if(NOT TARGET BLAS::BLAS OR NOT TARGET xtensor-blas)
  set(sympnet_FOUND FALSE)
  set(sympnet_NOT_FOUND_MESSAGE "sympnet needs OpenBLAS and xtensor-blas.")
  return()
endif()

find_dependency(xtensor)
find_dependency(fmt)
find_dependency(nlohmann_json)
find_dependency(LibArchive)
find_dependency(ZLIB)
find_dependency(OpenMP COMPONENTS CXX)
find_dependency(Threads)
find_dependency(Boost 1.74 COMPONENTS program_options)
find_package(GTest QUIET)  # Only sympnet::matchers needs it.

include(${CMAKE_CURRENT_LIST_DIR}/sympnet-targets.cmake)
