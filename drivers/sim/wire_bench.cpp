// Boost 1.74's Asio needs <utility> before it.
#include <utility>

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <chrono>
#include <cstddef>
#include <list>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>

#include "drivers/links/claim.hpp"
#include "drivers/links/errors.hpp"
#include "drivers/schedule.hpp"
#include "drivers/sim/responder.hpp"
#include "drivers/sim/scope_responder.hpp"
#include "drivers/sim/terminal.hpp"
#include "drivers/sim/wire_bench.hpp"

namespace twistbench {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using Error = boost::system::error_code;

struct Answer {
    std::function<std::string(std::string& received)> to;
    bool comes_unasked = false;
};

constexpr Duration look_for_news_every = std::chrono::milliseconds{2};
/// A longer silence ends whatever part of a request has come.
constexpr Duration frame_silence = std::chrono::milliseconds{300};
constexpr std::size_t longest_request = 70'000;

template <class Stream>
class Conversation : public std::enable_shared_from_this<Conversation<Stream>> {
public:
    Conversation(Stream stream, Answer answer) : stream_{std::move(stream)}, answer_{std::move(answer)} {
        stream_.non_blocking(true);
    }

    void begin() {
        listen();
        if (answer_.comes_unasked) talk_unasked();
    }

private:
    /// The conversation lives for as long as it listens.
    void listen() {
        auto self = this->shared_from_this();
        stream_.async_read_some(asio::buffer(block_), [self](Error error, std::size_t count) {
            if (error) return;
            self->take(count);
            self->listen();
        });
    }

    void talk_unasked() {
        timer_.expires_after(look_for_news_every);
        timer_.async_wait([weak = this->weak_from_this()](Error error) {
            const auto self = weak.lock();
            if (error || !self) return;
            self->reply();
            self->talk_unasked();
        });
    }

    void take(std::size_t count) {
        const Instant now = BenchClock::now();
        if (now - heard_at_ > frame_silence || received_.size() > longest_request) received_.clear();
        heard_at_ = now;
        received_.append(block_.data(), count);
        reply();
    }

    /// A client that does not read loses its replies, as it would on a wire.
    void reply() {
        const std::string replies = answer_.to(received_);
        Error ignored;
        asio::write(stream_, asio::buffer(replies), ignored);
    }

    Stream stream_;
    Answer answer_;
    asio::steady_timer timer_{stream_.get_executor()};
    std::array<char, 1024> block_{};
    std::string received_;
    Instant heard_at_;
};

void accept_next(tcp::acceptor& acceptor, const Answer& answer) {
    acceptor.async_accept([&acceptor, answer](Error error, tcp::socket socket) {
        if (!error) {
            (void)socket.set_option(tcp::no_delay{true}, error);
            std::make_shared<Conversation<tcp::socket>>(std::move(socket), answer)->begin();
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

    void serve(const InstrumentConfig& first, std::unique_ptr<Responder> made) {
        Responder& responder = *responders.emplace_back(std::move(made));
        const Answer answer{.to = [this, &responder](std::string& received) { return respond(responder, received); },
                            .comes_unasked = responder.talks_unasked()};
        if (first.link.is_serial()) {
            serve_terminal(first, answer);
        } else {
            serve_tcp(first, answer);
        }
    }

    void serve_terminal(const InstrumentConfig& instrument, const Answer& answer) {
        using Stream = asio::posix::stream_descriptor;
        const Terminal& terminal = terminals.emplace_back(instrument.link.device);
        std::make_shared<Conversation<Stream>>(Stream{io, dup(terminal.descriptor())}, answer)->begin();
    }

    void serve_tcp(const InstrumentConfig& instrument, const Answer& answer) {
        try {
            acceptors.emplace_back(io, loopback_endpoint(instrument));
            accept_next(acceptors.back(), answer);
        } catch (const boost::system::system_error& error) {
            throw std::runtime_error{fmt::format("Cannot serve {} at {}: {}. Give it another port in the bench file.",
                                                 instrument.name, instrument.link.endpoint(), error.code().message())};
        }
    }

    std::string respond(Responder& responder, std::string& received) {
        const std::lock_guard lock{mutex};
        plant.advance(BenchClock::now());

        std::string replies;
        try {
            replies = responder.respond(received);
        } catch (const DeviceError&) {
            // A value that means nothing to the instrument gets no answer.
            received.clear();
        }
        if (replied) replied(plant);
        return replies;
    }
};

WireBench::WireBench(Bench bench, std::function<void(Plant&)> replied)
    : parts_{new Parts{.bench = std::move(bench), .replied = std::move(replied)}} {
    if (!parts_->claims) throw std::runtime_error{"Another simulator is serving this bench. Stop it first."};
    for (const std::vector<InstrumentId>& link : instruments_by_link(parts_->bench)) {
        Instruments instruments;
        for (const InstrumentId id : link) instruments.push_back(&parts_->bench.instruments[id]);
        parts_->serve(*instruments.front(), make_responder(instruments, parts_->plant));
    }
    if (const auto& scope = parts_->bench.oscilloscope) {
        parts_->serve(scope->instrument, scope_responder(parts_->bench, parts_->plant));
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
