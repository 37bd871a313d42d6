#include "daemon/api/shared_answers.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "daemon/api/brief_fits.hpp"
#include "daemon/report/json.hpp"
#include "tests/daemon/simulated_daemon.hpp"

using namespace twistbench;

namespace {

/// Counts the answers that had to be made.
struct CountedAnswers {
    SharedAnswers answers;
    int made = 0;

    bool is_made(const SharedAnswers::Question& question, SharedAnswers::Basis basis = {}, std::size_t bytes = 1) {
        const int before = made;
        const std::string text = answers.answer(question, std::move(basis), [&] {
            ++made;
            return std::string(bytes, 'x');
        });
        CHECK(text.size() == bytes);
        return made > before;
    }
};

StoredFit fit_of_failures(int failures) {
    const Json result{{"failures", failures}, {"terms", {1, 2, 3}}, {"predictions", Json::array()}, {"more", 0}};
    return {.at = "noon", .result = json_text(result)};
}

}  // namespace

TEST_CASE("shared answers: one is made again when any part of its basis has changed") {
    CountedAnswers counted;
    SharedAnswers::Basis basis;
    const auto is_made_once = [&] { return counted.is_made({}, basis) && !counted.is_made({}, basis); };
    CHECK(is_made_once());
    ++basis.stored.data_version;
    CHECK(is_made_once());
    ++basis.stored.rescues;
    CHECK(is_made_once());
    basis.rest = "a warning";
    CHECK(is_made_once());
    for (int i = 0; i < 3; ++i) {
        basis.object = std::make_shared<int>(0);
        CHECK(is_made_once());
    }
}

TEST_CASE("shared answers: each route, query and kind of caller has its own") {
    CountedAnswers counted;
    for (const bool is_first_round : {true, false}) {
        CHECK(counted.is_made({.path = "a"}) == is_first_round);
        CHECK(counted.is_made({.path = "b"}) == is_first_round);
        CHECK(counted.is_made({.path = "a", .query = {{"limit", "1"}}}) == is_first_round);
        CHECK(counted.is_made({.path = "a", .authorized = true}) == is_first_round);
    }
}

TEST_CASE("shared answers: their number and their size are bounded") {
    CountedAnswers counted;
    SUBCASE("many") {
        for (std::size_t i = 0; i <= SharedAnswers::most_answers; ++i) counted.is_made({.path = std::to_string(i)});
        CHECK(counted.is_made({.path = "0"}));
    }
    SUBCASE("large together") {
        constexpr std::size_t over_half = SharedAnswers::most_bytes / 2 + 1;
        for (const char* path : {"a", "b", "a"}) CHECK(counted.is_made({.path = path}, {}, over_half));
    }
    SUBCASE("too large alone") {
        for (int i = 0; i < 2; ++i) CHECK(counted.is_made({}, {}, SharedAnswers::most_bytes + 1));
    }
}

TEST_CASE("shared answers: a failure is not kept, and one in the making holds up no other") {
    CountedAnswers counted;
    const auto ask_then_fail = [&]() -> std::string {
        CHECK(counted.is_made({.path = "status"}));
        throw std::runtime_error{"no disk"};
    };
    CHECK_THROWS_WITH(counted.answers.answer({}, {}, ask_then_fail), "no disk");
    CHECK(counted.is_made({}));
}

TEST_CASE("shared answers: brief fits do not depend on the list before") {
    BriefFits kept;
    CHECK(kept.text_of({fit_of_failures(1)}) == R"([{"at":"noon","failures":1,"terms":[1,2],"predictions":[]}])");
    const std::vector later{fit_of_failures(2), fit_of_failures(1), fit_of_failures(1)};
    CHECK(kept.text_of(later) == BriefFits{}.text_of(later));
    CHECK(Json::parse(kept.text_of(later)).size() == 3);
    CHECK(kept.text_of({}) == "[]");
}

TEST_CASE("shared answers: the store's version stands still until another connection commits") {
    SimulatedDaemon served;
    wait_until([&] {
        const StoreVersion first = served.daemon.store_version();
        return served.daemon.store_version() == first;
    });
    const StoreVersion before = served.daemon.store_version();
    Database other = open_database(served.database_path, Access::write);
    import_run(other, "pairs", 1);
    CHECK(served.daemon.store_version() != before);
}

TEST_CASE("shared answers: a warning shows at once, and a hung loop makes the status unavailable") {
    const Scratch folder;
    std::atomic<bool> hanging = true;
    std::atomic<bool> has_hung = false;
    const auto log_sink = [&](const LogEntry& entry, WallTime) {
        if (entry.message != "hang") return;
        has_hung = true;
        while (hanging) std::this_thread::sleep_for(std::chrono::milliseconds{1});
    };
    Daemon daemon{simulated_bench(1), simulated_backend(), folder / "bench.db", log_sink};
    const HttpHandler site = site_handler(daemon, Gate{"", {}}, "");
    const auto status = [&] {
        return site.answer({.method = HttpMethod::get, .path = "/api/v1/status", .local_uid = 0});
    };
    wait_until([&] { return status().status == http_status::ok; });

    // From here on the snapshot stays the same one.
    daemon.warn("hang");
    wait_until([&] { return has_hung.load(); });
    status();
    daemon.set_sleep_warnings({"The lid is shut."});
    const HttpResponse warned = status();
    CHECK((warned.status == http_status::unavailable || warned.body.find("The lid is shut.") != std::string::npos));

    wait_until([&] { return !daemon.snapshot(); });
    CHECK(status().status == http_status::unavailable);
    hanging = false;
    wait_until([&] { return status().status == http_status::ok; });
}
