sympnet_library(nn)
target_link_libraries(sympnet_nn
  PUBLIC sympnet::autodiff
  PRIVATE xtensor-blas BLAS::BLAS Threads::Threads OpenMP::OpenMP_CXX)
sympnet_precompile(sympnet_nn)
