file(GLOB fuzz_targets CONFIGURE_DEPENDS *targets.cpp)

# The API's other sources are left out, as they would double the build.
add_executable(twistbench-fuzz main.cpp ${fuzz_targets} ../../daemon/api/http.cpp ../../daemon/api/request_body.cpp)
target_link_libraries(twistbench-fuzz PRIVATE drivers tables nlohmann_json::nlohmann_json)
target_link_options(twistbench-fuzz PRIVATE -fsanitize=fuzzer)
