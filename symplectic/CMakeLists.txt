sympnet_library(symplectic)
target_link_libraries(sympnet_symplectic
  PUBLIC sympnet::autodiff
  PRIVATE nlohmann_json::nlohmann_json Boost::headers xtensor-blas BLAS::BLAS Threads::Threads)
sympnet_precompile(sympnet_symplectic)
