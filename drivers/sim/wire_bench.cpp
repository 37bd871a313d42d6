// Boost 1.74's Asio needs <utility> before it.
#include <utility>

#include <fmt/format.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/write.hpp>
#include <list>
#include <mutex>
#include <thread>

#include "drivers/lines.hpp"
#include "drivers/links/claim.hpp"
#include "drivers/sim/responder.hpp"
#include "drivers/sim/terminal.hpp"
#include "drivers/sim/wire_bench.hpp"

namespace twistbench {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using Error = boost::system::error_code;
using Answer = std::function<std::string(std::string& received)>;

/// A longer silence ends whatever part of a request has come.
constexpr Duration frame_silence = std::chrono::milliseconds{300};
constexpr std::size_t longest_request = 70'000;

template <class Stream>
class Conversation : public std::enable_shared_from_this<Conversation<Stream>> {
public:
    Conversation(Stream stream, Answer answer) : stream_{std::move(stream)}, answer_{std::move(answer)} {
        stream_.non_blocking(true);
    }

    void listen() {
        stream_.async_read_some(asio::buffer(block_), [self = this->shared_from_this()](Error error,
                                                                                        std::size_t count) {
            if (error) return;
            const Instant now = BenchClock::now();
            if (now - std::exchange(self->heard_at_, now) > frame_silence || self->received_.size() > longest_request)
                self->received_.clear();
            // A client that does not read loses its replies, as it would on a wire.
            asio::write(self->stream_, asio::buffer(self->answer_(self->received_.append(self->block_.data(), count))),
                        error);
            self->listen();
        });
    }

private:
    Stream stream_;
    Answer answer_;
    std::array<char, 1024> block_{};
    std::string received_;
    Instant heard_at_;
};

void accept_next(tcp::acceptor& acceptor, const Answer& answer) {
    acceptor.async_accept([&acceptor, answer](Error error, tcp::socket socket) {
        if (!error) {
            (void)socket.set_option(tcp::no_delay{true}, error);
            std::make_shared<Conversation<tcp::socket>>(std::move(socket), answer)->listen();
        }
        accept_next(acceptor, answer);
    });
}

tcp::endpoint loopback_endpoint(const InstrumentConfig& instrument) {
    Error error;
    const auto address = asio::ip::make_address(numeric_host(instrument.link.host), error);
    if (error || !address.is_loopback()) {
        reject(
            instrument.place,
            fmt::format(
                "{} is at {}, and the simulator serves only this PC. In a copy of the bench file, put it at 127.0.0.1.",
                instrument.name, instrument.link.host));
    }
    return {address, static_cast<unsigned short>(instrument.link.port)};
}

}  // namespace

struct WireBench::Parts {
    Bench bench;
    std::function<void(Plant&)> replied;
    std::optional<std::vector<Descriptor>> claims = claim(bench, Claimant::simulator);
    std::mutex mutex;
    Plant plant{bench, BenchClock::now()};
    std::list<std::unique_ptr<Responder>> responders;
    std::list<Terminal> terminals;
    asio::io_context io{1};
    std::list<tcp::acceptor> acceptors;
    std::thread thread;

    void serve(const Instruments& instruments) {
        const Answer answer = [this, responder = responders.emplace_back(make_responder(instruments, plant)).get()](
                                  std::string& received) {
            const std::lock_guard lock{mutex};
            plant.advance(BenchClock::now());
            std::string replies;
            try {
                replies = responder->respond(received);
            } catch (const DeviceError&) {
                received.clear();
            }
            if (replied) replied(plant);
            return replies;
        };
        const InstrumentConfig& first = *instruments.front();
        if (first.link.is_serial()) {
            using Stream = asio::posix::stream_descriptor;
            return std::make_shared<Conversation<Stream>>(
                       Stream{io, dup(terminals.emplace_back(first.link.device).descriptor())}, answer)
                ->listen();
        }
        try {
            accept_next(acceptors.emplace_back(io, loopback_endpoint(first)), answer);
        } catch (const boost::system::system_error& error) {
            throw std::runtime_error{fmt::format("Cannot serve {} at {}: {}. Give it another port in the bench file.",
                                                 first.name, first.link.line(), error.code().message())};
        }
    }
};

WireBench::WireBench(Bench bench, std::function<void(Plant&)> replied)
    : parts_{new Parts{std::move(bench), std::move(replied)}} {
    if (!parts_->claims) throw std::runtime_error{"Another simulator is serving this bench. Stop it first."};
    for (const std::vector<InstrumentId>& line : instruments_by_line(parts_->bench)) {
        Instruments instruments;
        for (const InstrumentId id : line) instruments.push_back(&parts_->bench.instruments[id]);
        parts_->serve(instruments);
    }
    parts_->thread = std::thread{[this] { parts_->io.run(); }};
}

WireBench::~WireBench() {
    parts_->io.stop();
    parts_->thread.join();
}

void WireBench::with_plant(const std::function<void(Plant&)>& action) {
    const std::lock_guard lock{parts_->mutex};
    parts_->plant.advance(BenchClock::now());
    action(parts_->plant);
}

}  // namespace twistbench
