#include "drivers/trace/tapped.hpp"

#include <fmt/format.h>

#include <string>
#include <utility>
#include <vector>

#include "drivers/trace/steps.hpp"

namespace twistbench {
namespace {

class TappedWire final : public Transport {
public:
    TappedWire(std::unique_ptr<Transport> wire, WireTap& tap) : wire_{std::move(wire)}, tap_{tap} {}

    void open(Duration timeout) override {
        noting_errors([&] { wire_->open(timeout); });
    }
    void close() override { wire_->close(); }
    int descriptor() override { return wire_->descriptor(); }
    void recover(const LinkError& error) override { wire_->recover(error); }

    void write(std::string_view bytes, Instant deadline) override {
        if (!bytes.empty()) tap_.note(TraceMark::sent, bytes);
        noting_errors([&] { wire_->write(bytes, deadline); });
    }

    std::string read(Instant deadline) override {
        std::string bytes;
        noting_errors([&] { bytes = wire_->read(deadline); });
        if (!bytes.empty()) tap_.note(TraceMark::received, bytes);
        return bytes;
    }

private:
    template <class Use>
    void noting_errors(const Use& use) {
        try {
            use();
        } catch (const ClosedByPeer&) {
            tap_.note(TraceMark::closed);
            throw;
        } catch (const LinkError& error) {
            tap_.note(TraceMark::broken, error.what());
            throw;
        }
    }

    std::unique_ptr<Transport> wire_;
    WireTap& tap_;
};

/// Every virtual function of `Instrument` must be passed on here.
class TappedInstrument final : public Instrument {
public:
    TappedInstrument(std::unique_ptr<Instrument> driver, WireTap& tap, std::size_t instrument)
        : driver_{std::move(driver)}, tap_{tap}, instrument_{instrument} {
        driver_->give_way = [this] { give_way(); };
    }

    std::vector<std::string> identify() override {
        const std::string name{name_of(StepKind::identify)};
        std::vector<std::string> findings;
        step(name, name, [&] {
            findings = driver_->identify();
            return fmt::to_string(fmt::join(findings, "; "));
        });
        return findings;
    }

    void set_up() override {
        step(name_of(StepKind::set_up), {}, [&] {
            driver_->set_up();
            return std::string{};
        });
    }

    Poll poll(Reads reads) override {
        Poll result;
        step(name_of(reads == Reads::everything ? StepKind::poll_all : StepKind::poll), {}, [&] {
            result = driver_->poll(reads);
            return result_text(result);
        });
        return result;
    }

    double write(const Command& command) override {
        const std::string subject =
            fmt::format("{} {}", name_of(StepKind::write), output_text(command.signal, command.channel));
        double kept = 0;
        step(fmt::format("{} {}", subject, command.value), subject, [&] {
            kept = driver_->write(command);
            return result_text(command, kept);
        });
        return kept;
    }

    ReadBack read_back(Signal output, ChannelId channel) override {
        ReadBack found;
        step(fmt::format("{} {}", name_of(StepKind::read_back), output_text(output, channel)), {}, [&] {
            found = driver_->read_back(output, channel);
            return result_text(output, found);
        });
        return found;
    }

    void read_units() override {
        step(name_of(StepKind::read_units), {}, [&] {
            driver_->read_units();
            return std::string{};
        });
    }

    void end_pulse() override {
        step(name_of(StepKind::end_pulse), {}, [&] {
            driver_->end_pulse();
            return std::string{};
        });
    }

    [[nodiscard]] Instant pulse_ends_at() const override { return driver_->pulse_ends_at(); }
    [[nodiscard]] bool can_read_back(Signal output) const override { return driver_->can_read_back(output); }
    [[nodiscard]] std::string why_unconfirmed(const Command& command, double found, double expected) const override {
        return driver_->why_unconfirmed(command, found, expected);
    }

private:
    template <class Work>
    void step(std::string_view text, std::string subject, const Work& work) {
        tap_.turn_to(instrument_);
        run_traced_step(tap_, text, std::move(subject), work);
    }

    std::unique_ptr<Instrument> driver_;
    WireTap& tap_;
    std::size_t instrument_;
};

}  // namespace

std::unique_ptr<Transport> tapped(std::unique_ptr<Transport> wire, WireTap& tap) {
    return std::make_unique<TappedWire>(std::move(wire), tap);
}

std::unique_ptr<Instrument> tapped(std::unique_ptr<Instrument> driver, WireTap& tap, std::size_t instrument) {
    return std::make_unique<TappedInstrument>(std::move(driver), tap, instrument);
}

}  // namespace twistbench
