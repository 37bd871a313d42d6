#include "daemon/api/gate.hpp"

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string_view>

#include "config/text.hpp"
#include "daemon/api/errors.hpp"
#include "daemon/service/logging.hpp"
#include "drivers/descriptor.hpp"

namespace twistbench {
namespace {

constexpr std::size_t token_bytes = 24;
constexpr std::size_t token_digits = 2 * token_bytes;
constexpr mode_t user_writes_group_reads = 0640;

/// It takes the same time wherever the two differ.
bool same_secret(std::string_view given, std::string_view secret) {
    auto difference = static_cast<unsigned>(given.size() != secret.size());
    for (std::size_t i = 0; i < std::min(given.size(), secret.size()); ++i) {
        difference |= static_cast<unsigned char>(given[i] ^ secret[i]);
    }
    return difference == 0;
}

bool is_numeric_address(int family, const std::string& name) {
    in6_addr address{};
    return inet_pton(family, name.c_str(), &address) == 1;
}

bool comes_from_another_page(const HttpRequest& request) {
    if (request.headers.contains("origin")) {
        const std::string origin = request.header("origin");
        const std::string host = request.header("host");
        const bool is_own = origin == "http://" + host || origin == "https://" + host;
        if (!is_own) return true;
    }

    // An image or a script on another page sends no Origin. Following a link from there is fine.
    const bool from_elsewhere = request.header("sec-fetch-site").ends_with("-site");
    const bool follows_link = request.header("sec-fetch-dest") == "document";
    return from_elsewhere && !follows_link;
}

std::optional<std::string> read_token(const std::string& path) {
    std::string token;
    std::ifstream{path} >> token;
    if (token.size() != token_digits) return std::nullopt;

    // One that others could read is no secret any more.
    struct stat file{};
    const bool is_private = stat(path.c_str(), &file) == 0 && (file.st_mode & S_IRWXO) == 0;
    if (!is_private) return std::nullopt;
    return token;
}

std::string random_token() {
    std::array<unsigned char, token_bytes> random{};
    if (getentropy(random.data(), random.size()) != 0) {
        throw std::runtime_error{
            "The system gives no random numbers for the dashboard's token. Start with --http off."};
    }
    return fmt::format("{:02x}", fmt::join(random, ""));
}

void write_token(const std::string& path, const std::string& token) {
    // A new file, as the old one's permissions may be the reason for the new token.
    unlink(path.c_str());
    const Descriptor file{open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, user_writes_group_reads)};
    if (write(file.get(), token.data(), token.size()) != std::ssize(token)) {
        log_line(Level::warning, path + " cannot be written, so the dashboard's link holds only until the next start.");
    }
}

}  // namespace

/// A foreign page can make the browser's own name for it lead here, but it cannot make that name a number or ours.
bool Gate::is_own_host(const std::string& host) const {
    // "[::1]:8470" or "name:8470"
    const bool bracketed = host.starts_with('[');
    const std::string name =
        lower_case(bracketed ? host.substr(1, host.find(']') - 1) : host.substr(0, host.find(':')));

    if (name == "localhost") return true;
    if (is_numeric_address(bracketed ? AF_INET6 : AF_INET, name)) return true;
    const auto is_this_name = [&](const std::string& own) { return lower_case(own) == name; };
    return std::any_of(host_names_.begin(), host_names_.end(), is_this_name);
}

bool Gate::may_operate(const HttpRequest& request) const {
    return request.is_local() || same_secret(request.header("authorization"), "Bearer " + token_);
}

std::optional<HttpResponse> Gate::refuse(const HttpRequest& request) const {
    if (request.is_local()) return std::nullopt;
    if (!is_own_host(request.header("host"))) {
        return error_response(http_status::forbidden,
                              "This is not a name of this bench. Use its address, or add the name to hosts under "
                              "[dashboard] in the bench file.");
    }
    if (comes_from_another_page(request)) {
        return error_response(http_status::forbidden, "Only the bench's own page may call it.");
    }
    if (request.method != HttpMethod::get && !may_operate(request)) {
        return error_response(http_status::unauthorized,
                              "This needs the token. Open the link that `twistbench dashboard` prints.");
    }
    return std::nullopt;
}

std::string load_token(const std::string& path) {
    if (const auto kept = read_token(path)) return *kept;
    std::string token = random_token();
    write_token(path, token);
    return token;
}

}  // namespace twistbench
