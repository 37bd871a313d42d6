#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

#include "tests/fuzz/targets.hpp"
#include "tests/support/files.hpp"

using namespace twistbench;

TEST_CASE("the fuzzer's seeds and findings break no promise") {
    for (const FuzzTarget& target : fuzz_targets()) {
        const std::string folder = in_source("tests/fuzz/inputs/" + std::string{target.name});
        for (const auto& file : std::filesystem::directory_iterator{folder}) {
            INFO(file.path().string());
            std::ifstream stream{file.path(), std::ios::binary};
            const std::string bytes{std::istreambuf_iterator<char>{stream}, {}};
            CHECK(complaint([&] { target.take(bytes); }) == "");
        }
    }
}
