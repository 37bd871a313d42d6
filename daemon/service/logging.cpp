#include "daemon/service/logging.hpp"

#include <fmt/format.h>
#include <spdlog/async.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <unistd.h>

#include <cstddef>
#include <memory>
#include <string>

#include "config/text.hpp"
#include "daemon/os/supervisor.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_queued_lines = 2048;
constexpr std::size_t logging_threads = 1;

std::shared_ptr<spdlog::details::thread_pool> log_queue;
std::shared_ptr<spdlog::logger> logger;
bool logs_to_journal = false;

spdlog::level::level_enum spdlog_level(Level level) {
    switch (level) {
        case Level::info: return spdlog::level::info;
        case Level::warning: return spdlog::level::warn;
        case Level::error: break;
    }
    return spdlog::level::err;
}

/// The syslog priority, as sd-daemon(3) spells it at the start of a line.
std::string_view journal_prefix(Level level) {
    if (!logs_to_journal) return "";
    switch (level) {
        case Level::info: return "<6>";
        case Level::warning: return "<4>";
        case Level::error: break;
    }
    return "<3>";
}

}  // namespace

Logging::Logging(Level least) {
    logs_to_journal = stderr_is_journal();
    log_queue = std::make_shared<spdlog::details::thread_pool>(most_queued_lines, logging_threads);
    const auto sink = std::make_shared<spdlog::sinks::stderr_color_sink_mt>();
    logger = std::make_shared<spdlog::async_logger>("twistbench", sink, log_queue,
                                                    spdlog::async_overflow_policy::overrun_oldest);
    // The journal adds the time and the level itself.
    logger->set_pattern(logs_to_journal ? "%v" : "%H:%M:%S %^%-7l%$ %v");
    logger->set_level(spdlog_level(least));
}

Logging::~Logging() {
    // The queue first: it writes out its lines and ends its thread, which uses the logger.
    log_queue.reset();
    logger.reset();
}

void log_line(Level level, std::string_view message) {
    if (!logger) return;
    logger->log(spdlog_level(level), "{}{}", journal_prefix(level), printable(message));
}

void log_error_now(std::string_view message) {
    const std::string line = fmt::format("{}{}\n", journal_prefix(Level::error), printable(message));
    // If this fails, there is nobody left to tell.
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, line.data(), line.size());
}

}  // namespace twistbench
