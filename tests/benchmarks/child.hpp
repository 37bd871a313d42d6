#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/control/state.hpp"
#include "daemon/report/json.hpp"

namespace twistbench {

/// The built program, or another, as a process of its own.
class Child {
public:
    explicit Child(std::vector<std::string> words, const std::string& program = {},
                   const std::string& output = "/dev/null");
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;
    ~Child();

    /// Throws unless it exits with 0.
    void wait();
    /// User and system time so far, of all threads.
    [[nodiscard]] double cpu_seconds() const;
    /// The same without the threads that run at a lower priority: the refit and the HTTP server.
    [[nodiscard]] double control_cpu_seconds() const;

    /// After `wait`.
    [[nodiscard]] double peak_megabytes() const { return peak_megabytes_; }
    /// A figure from the kernel's status file, such as VmRSS in kB or Threads.
    [[nodiscard]] double status(const std::string& name) const;
    [[nodiscard]] double descriptors() const;

private:
    int pid_ = 0;
    double peak_megabytes_ = 0;
};

/// One API call. Empty when the daemon does not answer with 200.
Json call(const std::string& socket, const std::string& method, const std::string& route,
          const Json& body = Json::object());
/// The state that a status gives. Empty when the daemon has not answered.
std::optional<State> state_in(const Json& status);
void wait_for_state(const std::string& socket, State state);

}  // namespace twistbench
