sympnet_library(symplectic)
target_link_libraries(sympnet_symplectic
  PUBLIC sympnet::nn
  PRIVATE nlohmann_json::nlohmann_json Boost::headers Threads::Threads)
sympnet_precompile(sympnet_symplectic)
