#include <doctest/doctest.h>
#include <fmt/format.h>

#include <atomic>
#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "drivers/links/http_reply.hpp"
#include "tests/support/driver_rig.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

/// As a Memmert incubator has been seen to answer curl.
const std::string captured_atmoweb_reply =
    "HTTP/1.1 200 OK\r\nContent-Type: Unknown\r\nServer: Memmert\r\n\r\n\"Temp1Read\": 28.7,";

/// What reading the temperature gives or throws, when the server reacts so.
std::string temperature_over_http(const Peer::Reaction& reaction, const std::string& timeout = "10 s") {
    DriverRig rig{LinkKind::http, fmt::format("profile = 'memmert-atmoweb'\ntimeout = '{}'", timeout),
                  [&](const std::string& request, const std::string& reply) {
                      return request.starts_with("GET /atmoweb?Temp1Read= ") ? reaction : Peer::reply(reply);
                  }};
    double value = 0;
    const std::string failure = complaint([&] { value = rig.read(Signal::temperature); });
    return failure.empty() ? fmt::to_string(value) : failure;
}

Peer::Reaction reply_and_close(std::string whole) {
    return {.parts = {{.bytes = std::move(whole)}}, .hang_up = true};
}

}  // namespace

TEST_CASE("an HTTP reply of each framing reads the same wherever it is split") {
    for (const std::string reply : {
             "HTTP/1.1 200 OK\r\ncontent-length: 4\r\n\r\n28.7",
             "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n2\r\n3;x=y\r\n8.7\r\n0\r\n\r\n",
             "HTTP/1.0 200 OK\r\n\r\n28.7",
             "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\n28.7",
         }) {
        for (std::size_t cut = 1; cut < reply.size(); ++cut) {
            INFO(reply, " cut at ", cut);
            HttpReplyReader reader;
            reader.take(reply.substr(0, cut));
            REQUIRE(!reader.is_whole());
            reader.take(reply.substr(cut));
            if (reply.starts_with("HTTP/1.0")) reader.take_close();
            REQUIRE(reader.is_whole());
            CHECK(reader.body() == "28.7");
        }
    }
}

TEST_CASE("Memmert AtmoWEB requests and its captured reply") {
    CHECK(temperature_over_http(reply_and_close(captured_atmoweb_reply)) == "28.7");
    CHECK(temperature_over_http(reply_and_close("HTTP/1.1 200 OK\r\n\r\n{\"Temp1Read\": 28.7}\n")) == "28.7");

    DriverRig rig{
        LinkKind::http, "profile = 'memmert-atmoweb'", [](const std::string& request, const std::string& reply) {
            if (!request.starts_with("GET /atmoweb?TempSet=")) return Peer::reply(reply);
            return reply_and_close("HTTP/1.1 200 OK\r\n\r\n\"TempSet\": 155, \"TempSet_Range\": {min: 20, max: 300},");
        }};
    rig.write(Signal::temperature_setpoint, 155);
    const std::string rest =
        fmt::format(" HTTP/1.1\r\nHost: 127.0.0.1:{}\r\nConnection: close\r\n\r\n", rig.bench.instruments[0].link.port);
    CHECK(rig.peer.requests().at(0) == "GET /atmoweb?TempSet=155.0" + rest);
    CHECK(rig.peer.requests().at(1) == "GET /atmoweb?TempSet=" + rest);
}

TEST_CASE("a bad HTTP reply gives no value, and says why") {
    const auto outcome = [](const std::string& reply) { return temperature_over_http(reply_and_close(reply)); };
    const std::string ok = "HTTP/1.1 200 OK\r\n";
    CHECK_SAYS(outcome(ok + "Content-Length: 18\r\n\r\n\"Temp1Read\": 2"), "it broke off");
    CHECK_SAYS(outcome(ok + "Transfer-Encoding: chunked\r\n\r\nE\r\n\"Temp1Read\": 2\r\n"), "it broke off");
    CHECK_SAYS(outcome(ok + "\r\n\"Temp1Read\": 2#.7,"), "makes no sense");
    CHECK_SAYS(outcome(ok + "\r\n\"Temp1Read\": N/A,"), "it answered");
    CHECK_SAYS(outcome(ok + "Content-Length: 99999999999\r\n\r\n"), "no sound HTTP reply");
    CHECK_SAYS(outcome("SSH-2.0-OpenSSH\r\n\r\n"), "no sound HTTP reply");
    CHECK_SAYS(outcome(""), "closed the connection without an answer");
    CHECK_SAYS(outcome("HTTP/1.1 403 Forbidden\r\n\r\n"), "Allow remote control");
    CHECK_SAYS(outcome("HTTP/1.1 302 Found\r\nLocation: /login\r\n\r\n"), "HTTP 302");
    CHECK_SAYS(outcome("HTTP/1.1 503 Busy\r\n\r\n\"Temp1Read\": 28.7,"),
               "HTTP 503 \"Busy\" to \"/atmoweb?Temp1Read=\"");

    CHECK_SAYS(temperature_over_http({}, "200 ms"), "no answer");
    // Only the close shows that 2 is not the start of 28.7.
    CHECK_SAYS(temperature_over_http(Peer::reply(ok + "\r\n\"Temp1Read\": 2"), "200 ms"), "did not end in time");
}

TEST_CASE("a late reply is taken for no later one, on the links of the Binder, Memmert and LabJack profiles") {
    for (const auto& [kind, profile] : {std::pair{LinkKind::modbus_rtu_tcp, "binder-mb1"},
                                        {LinkKind::modbus_rtu, "binder-mb2"},
                                        {LinkKind::http, "memmert-atmoweb"},
                                        {LinkKind::modbus_tcp, "labjack-t7"}}) {
        const std::string keys = fmt::format("profile = '{}'\ntimeout = '100 ms'", profile);
        INFO(keys);
        std::atomic<bool> is_late = false;
        DriverRig rig{kind, keys, [&](const std::string& /*request*/, const std::string& reply) -> Peer::Reaction {
                          return {.parts = {{.delay = is_late.exchange(false) ? 150ms : 0ms, .bytes = reply}}};
                      }};
        const bool is_chamber = rig.bench.instruments[0].is_chamber();
        const Signal output = is_chamber ? Signal::temperature_setpoint : Signal::connect;
        const ChannelId channel{is_chamber ? 0 : 1};
        wait_until([&] { return complaint([&] { rig.driver->read_output(output, channel); }).empty(); });
        const double wanted = rig.driver->read_output(output, channel) == 1 ? 0 : 1;

        is_late = true;
        CHECK_SAYS(complaint([&] { rig.driver->read_output(output, channel); }), "no answer");
        rig.with_plant([&](Plant& plant) { plant.write(output, wanted, channel); });
        std::optional<double> found;
        wait_until([&] { return complaint([&] { found = rig.driver->read_output(output, channel); }).empty(); });
        CHECK(found == wanted);
    }
}

TEST_CASE("an http link takes a host and a port, and a command cannot add to its request") {
    CHECK(parse_link("http://127.0.0.1/").port == 80);
    CHECK(parse_link("HTTP://[::1]:8080").host_and_port() == "[::1]:8080");
    CHECK_SAYS(complaint([] { parse_link("http://127.0.0.1/atmoweb"); }), "A path goes into each query");
    CHECK_SAYS(complaint([] { parse_link("http://127.0.0.1?flow=rts-cts"); }), "is no setting");

    DriverRig rig{LinkKind::http, R"(signals.temperature = { query = "get t\r\nX: #1", unit = "1 degC" })",
                  [](const std::string& /*request*/, const std::string& /*reply*/) {
                      return reply_and_close("HTTP/1.0 200 OK\r\n\r\n\r\n 21.5\r\n");
                  }};
    CHECK(rig.read(Signal::temperature) == 21.5);
    CHECK(rig.peer.requests().front().starts_with("GET /get%20t%0D%0AX:%20%231 HTTP/1.1\r\n"));
}
