#pragma once

namespace sympnet::detail {

/// With these names, and `real` for the precision, one text is both OpenCL C and CUDA.
inline constexpr const char* device_preamble = R"(
#ifdef __OPENCL_VERSION__
#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif
#define KERNEL(lanes, groups_per_unit) __kernel __attribute__((reqd_work_group_size(lanes, 1, 1))) void
// PoCL loses a local array that is passed to a function which it does not inline.
#define FUNCTION static inline __attribute__((always_inline))
#define GLOBAL __global
#define LOCAL __local
#define LOCAL_ARRAY __local __attribute__((aligned(16)))
#define RESTRICT restrict
#define ALIGNED(pointer) (pointer)
#define LANE ((int)get_local_id(0))
#define GROUP ((int)get_group_id(0))
#define BARRIER barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
// PoCL cuts a kernel at each loop that all threads take, and then takes five times as long to
// compile. This condition always holds, but hides that they all do.
#define UNROLL_2 if (LANE != -1 - GROUP)
#define UNROLL_4 UNROLL_2
#else
#define KERNEL(lanes, groups_per_unit) extern "C" __global__ __launch_bounds__(lanes, groups_per_unit) void
#define FUNCTION static __device__ __forceinline__
#define GLOBAL
#define LOCAL
#define LOCAL_ARRAY __shared__ __align__(16)
#define RESTRICT __restrict__
#define ALIGNED(pointer) ((const real*)__builtin_assume_aligned(pointer, 16))
#define LANE ((int)threadIdx.x)
#define GROUP ((int)blockIdx.x)
#define BARRIER __syncthreads()
#define UNROLL_2 _Pragma("unroll 2")
#define UNROLL_4 _Pragma("unroll 4")
#define INFINITY __int_as_float(0x7f800000)
#define NAN __int_as_float(0x7fffffff)
#endif
)";

}  // namespace sympnet::detail
