#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// HTTP over a Unix socket and TCP. Beast stays behind this header, in the folder beast/.
namespace twistbench {

enum class HttpMethod { get, post, other };

namespace http_status {
inline constexpr unsigned ok = 200;
inline constexpr unsigned bad_request = 400;
inline constexpr unsigned unauthorized = 401;
inline constexpr unsigned forbidden = 403;
inline constexpr unsigned not_found = 404;
inline constexpr unsigned method_not_allowed = 405;
inline constexpr unsigned conflict = 409;
inline constexpr unsigned too_large = 413;
inline constexpr unsigned internal_error = 500;
inline constexpr unsigned unavailable = 503;
}  // namespace http_status

struct HttpRequest {
    HttpMethod method = HttpMethod::other;
    /// Without the query.
    std::string path;
    std::map<std::string, std::string> query;
    /// By lower-case name.
    std::map<std::string, std::string> headers;
    std::string body;
    /// On the Unix socket, the account at the other end. Empty over TCP.
    std::optional<unsigned> local_uid;

    [[nodiscard]] bool is_local() const { return local_uid.has_value(); }
    /// Both are empty when absent.
    [[nodiscard]] std::string header(const std::string& name) const;
    [[nodiscard]] std::string parameter(const std::string& name) const;
};

struct HttpResponse {
    unsigned status = http_status::ok;
    std::string body;
    std::string content_type = "application/json";
    std::vector<std::pair<std::string, std::string>> headers;
};

/// Each lane has its own threads, so that nothing slow stands before a STOP or a status.
enum class Lane {
    stop,
    /// What needs no database, like the status.
    quick,
    /// The other operating verbs, which wait until they are stored.
    verbs,
    slow,
};

struct HttpHandler {
    std::function<Lane(const HttpRequest&)> lane_of;
    std::function<HttpResponse(const HttpRequest&)> answer;
};

struct HostAndPort {
    std::string host;
    int port = 0;
    /// When the port is taken, any free one will do.
    bool flexible = false;
};

/// Listens from its construction, so that a taken address fails early, and answers from `start` on.
/// Bodies, connections and idle time are limited.
class HttpServer {
public:
    /// With an empty path there is no Unix socket.
    HttpServer(const std::string& socket_path, const std::optional<HostAndPort>& tcp);
    ~HttpServer();

    void start(HttpHandler handler);
    /// Waits for the answers under way.
    void stop();
    /// The TCP port in use, which matters when 0 was asked for.
    [[nodiscard]] int port() const;

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

/// One request to the daemon's Unix socket. Throws, with the remedy, when there is no answer within `timeout`.
HttpResponse call_daemon(const std::string& socket_path, const std::string& method, const std::string& target,
                         const std::string& body, std::chrono::seconds timeout);

std::string percent_encoded(std::string_view text);
/// Splits a request's target into `path` and `query`, decoded.
void read_target(std::string_view target, HttpRequest& request);

}  // namespace twistbench
