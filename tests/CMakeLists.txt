folder_library(test_support support api)
target_compile_definitions(test_support PUBLIC SOURCE_ROOT="${PROJECT_SOURCE_DIR}")

file(GLOB_RECURSE cases CONFIGURE_DEPENDS *_test.cpp)
add_executable(twistbench-tests main.cpp fuzz/targets.cpp fuzz/frame_targets.cpp fuzz/table_targets.cpp
               fuzz/wire_targets.cpp fuzz/witness_targets.cpp ${cases})
target_link_libraries(twistbench-tests PRIVATE test_support)
target_compile_definitions(twistbench-tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
# The cases themselves do little work, and compile in half the time like this.
target_compile_options(twistbench-tests PRIVATE -O0)
compile_by_folder(twistbench-tests)
add_test(NAME twistbench-tests COMMAND twistbench-tests)

if(NOT TWISTBENCH_SANITIZE)
  add_executable(twistbench-record record/main.cpp record/transcript.cpp)
  target_link_libraries(twistbench-record PRIVATE test_support)
  compile_by_folder(twistbench-record)
  # Compiled here only to be checked and linted with the rest.
  add_library(fuzz_entry OBJECT fuzz/main.cpp)
  find_package(benchmark REQUIRED)
  file(GLOB benchmarks CONFIGURE_DEPENDS benchmarks/*.cpp)
  add_executable(twistbench-benchmarks ${benchmarks})
  target_link_libraries(twistbench-benchmarks PRIVATE test_support benchmark::benchmark)
endif()
