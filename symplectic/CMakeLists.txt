sympnet_library(symplectic)
target_link_libraries(sympnet_symplectic
  PUBLIC sympnet::nn
  PRIVATE nlohmann_json::nlohmann_json Boost::headers Threads::Threads LibArchive::LibArchive
          ZLIB::ZLIB)
sympnet_precompile(sympnet_symplectic)
sympnet_split_cold(sympnet_symplectic "(dynamics|evaluate|train|search|families|diagnose|many)/[a-z_]+|analysis/(basis|shooting|sparse_fit)|model/(predict|stepper)|modules/generating|digest")

# Header only, so the library builds and installs without GoogleTest.
find_package(GTest QUIET)
add_library(sympnet_matchers INTERFACE)
add_library(sympnet::matchers ALIAS sympnet_matchers)
set_target_properties(sympnet_matchers PROPERTIES EXPORT_NAME matchers)
target_link_libraries(sympnet_matchers INTERFACE sympnet::symplectic GTest::gmock)
