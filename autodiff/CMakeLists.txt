sympnet_library(autodiff)
target_link_libraries(sympnet_autodiff PUBLIC xtensor PRIVATE OpenMP::OpenMP_CXX)
sympnet_precompile(sympnet_autodiff)
