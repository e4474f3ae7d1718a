sympnet_library(autodiff)
target_link_libraries(sympnet_autodiff PUBLIC xtensor PRIVATE Threads::Threads OpenMP::OpenMP_CXX
                      ${CMAKE_DL_LIBS})
# Printing code takes little of any run.
sympnet_split_cold(sympnet_autodiff "[a-z_]+|(graph|ops|implicit|program|lower|plan|generate)/[a-z_]+")
sympnet_precompile(sympnet_autodiff)

# Xbyak encodes generated code. It is only headers, so nothing that links this library needs it.
if(SYMPNET_GENERATE_CODE AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND UNIX)
  find_path(SYMPNET_XBYAK_INCLUDE_DIR xbyak/xbyak.h)
  if(SYMPNET_XBYAK_INCLUDE_DIR)
    target_include_directories(sympnet_autodiff SYSTEM PRIVATE ${SYMPNET_XBYAK_INCLUDE_DIR})
    target_compile_definitions(sympnet_autodiff PRIVATE SYMPNET_GENERATES_CODE)
  else()
    message(STATUS "sympnet: without Xbyak, plans generate no code and small nets are slower.")
  endif()
endif()

# Skylake decodes a jump that touches a 32-byte boundary anew each time, so without this the speed
# of a small net shifts by a tenth from one link to the next.
include(CheckCXXCompilerFlag)
set(sympnet_jump_flag -mbranches-within-32B-boundaries)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set(sympnet_jump_flag -Wa,${sympnet_jump_flag})
endif()
check_cxx_compiler_flag(${sympnet_jump_flag} SYMPNET_ALIGNS_JUMPS)

# Compiles the kernels for one instruction set. Each copy has its own namespace, xsimd's too, and
# is optimised in every build type: an inline function left in one copy could otherwise be linked
# into another and run on a processor that lacks its instructions.
function(sympnet_kernels isa)
  set(target sympnet_kernels_${isa})
  add_library(${target} OBJECT kernels/kernel_set.cpp)
  target_include_directories(${target} PRIVATE src include)
  target_link_libraries(${target} PRIVATE xsimd)
  target_compile_definitions(${target} PRIVATE SYMPNET_ISA=${isa} xsimd=xsimd_${isa})
  sympnet_compile_options(${target})
  # g++ 12 warns about the deliberately undefined vectors inside its own intrinsics.
  target_compile_options(${target} PRIVATE -O2 -ffp-contract=fast -fopenmp-simd ${ARGN}
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized -Wno-maybe-uninitialized>)
  if(SYMPNET_ALIGNS_JUMPS)
    target_compile_options(${target} PRIVATE -falign-functions=64 ${sympnet_jump_flag})
  endif()
  # Instrumenting unrolled kernels takes minutes. The baseline has the same source as the others
  # and runs anywhere, so it alone is instrumented, and not optimised. xsimd casts lanes that are
  # out of range to integers and then discards them.
  if(CMAKE_CXX_FLAGS MATCHES "-fsanitize" AND isa STREQUAL "baseline")
    target_compile_options(${target} PRIVATE -O0 -fno-sanitize=float-cast-overflow)
  elseif(CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    target_compile_options(${target} PRIVATE -fno-sanitize=all)
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  target_sources(sympnet_autodiff PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

sympnet_kernels(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  sympnet_kernels(avx2 -mavx2 -mfma)
  sympnet_kernels(avx512 -mavx512f -mavx512dq -mavx512cd -mavx512bw -mavx512vl -mfma)
endif()
