find_package(GTest REQUIRED)
include(GoogleTest)

# These take too long under the sanitizers, and get the label `slow`.
string(JOIN ":" slow_tests
  Analysis.Finds*
  Analysis.GivesThePendulums*
  Analysis.Prefers*
  Cluster.UnderAMemoryLimitASweepRunsOrSaysWhyNot  # A sanitizer maps terabytes.
  Candidates.*
  *OnDevice*  # Drivers bring compilers of their own, which leak.
  DeviceText.CompilesAsCuda
  Export.WritesAUsersModule*
  Factorize.FiveFactorsThatMustBeHugeStillKeepSixDigits
  Fit.GivesTheSameModelAtAnyThreadCount
  Fit.WithNoSettingsLearnsUnevenStepsAndJudgesOnHeldOutRows
  HugeResiduals.*
  LostWork.ATrial*
  LostWork.TheLimitOfLm*
  MeasuredCommands.*
  NormalEquations.CarryRolloutsFromOnePanelToTheNext
  GeneratedCode.MatchesTheKernelsOnRandomNets
  Plan.MultipliesMatricesAndVectorsInAnyLayout
  Plan.TakesTheSigmoidOfAnyAffineMap
  RandomGraphs.DerivativesMatchFiniteDifferences
  Reproduce.AFolderKeepsItsDraw
  Reproduce.AQuickRunDrivesEverythingAndSaysWhatItIs
  Reproduce.TheKeptThreeBodyModels*
  Reproduce.TheLatexTablesFitAnArticle
  Reproduce.ThreeBodyIsScoredWithAndWithoutItsLastStep
  Releases/StoredWork.ACheckpoint*
  Readings.*
  Remedies.*
  Search.*
  Signals/TrainResume.*
  SymmetricFits.*
  Plan.OfALongChainOfScalars*
  Plan.OfALoopOverEntriesGrowsLinearly
  Tape.CompilesALongChain
  Tape.HoldsAChainOfAMillionNodes
  TrainCommand.LearnsWithNoFlagsAndReports
  TrainCommand.SuggestsACommandThatDoesBetter
  TrainMercury.*
  Verdicts.OfASearch*
  Tunes.Finds*
  UseCommands.ABrowser*)

# One test program from the sources in tests/FOLDER.
function(sympnet_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  set(target ${folder}_tests)
  add_executable(${target} ${sources})
  target_include_directories(${target} PRIVATE .)
  target_link_libraries(${target} PRIVATE ${ARGN} GTest::gmock GTest::gtest_main fmt::fmt
                        nlohmann_json::nlohmann_json)
  target_compile_definitions(${target} PRIVATE
    SYMPNET_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data"
    SYMPNET_SHARED_DATA="${PROJECT_SOURCE_DIR}/../shared/data")
  sympnet_compile_options(${target})
  target_compile_options(${target} PRIVATE -O0)  # Test bodies take longer to optimise than to run.
  sympnet_precompile(${target} <gmock/gmock.h>)
  set(discovery DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 900)
  gtest_discover_tests(${target} TEST_FILTER -${slow_tests} ${discovery})
  gtest_discover_tests(${target} TEST_FILTER ${slow_tests} ${discovery} LABELS slow)
endfunction()

sympnet_tests(autodiff sympnet::autodiff)
sympnet_tests(nn sympnet::nn)
sympnet_tests(symplectic sympnet::sympnet sympnet::matchers Boost::headers)
target_include_directories(symplectic_tests PRIVATE ../symplectic/src)
sympnet_tests(experiments sympnet::experiments)
if(TARGET experiments_tests)
  add_executable(own_test_program experiments/own_program/main.cpp)
  target_link_libraries(own_test_program PRIVATE sympnet::experiments)
  sympnet_compile_options(own_test_program)
  add_dependencies(experiments_tests sympnet_program own_test_program)
  target_include_directories(experiments_tests PRIVATE ../experiments/src)
  target_compile_definitions(experiments_tests PRIVATE
    SYMPNET_PROGRAM="$<TARGET_FILE:sympnet_program>"
    SYMPNET_OWN_PROGRAM="$<TARGET_FILE:own_test_program>")
endif()

option(SYMPNET_BUILD_FUZZERS "Build the libFuzzer programs (clang only)" OFF)
if(SYMPNET_BUILD_FUZZERS)
  add_subdirectory(fuzz)
endif()
