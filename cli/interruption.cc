#include "cli/interruption.h"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <vector>

namespace derkit::cli {
namespace {

// The handler sets the first and reads the second, and Uninterrupted does the opposite, so one of them sees the other.
std::atomic<int> pending_signal = 0;
std::atomic<int> holds = 0;
std::atomic<int> signal_count = 0;
/// Set by `ignore_interruptions`.
std::atomic<bool> is_committing = false;

/// Never destroyed, as a signal may come while the program exits.
std::vector<std::string>& doomed_files = *new std::vector<std::string>();

[[noreturn]] void end_by(int number) {
  for (const std::string& path : doomed_files) unlink(path.c_str());
  static_cast<void>(std::signal(number, SIG_DFL));
  static_cast<void>(std::raise(number));
  _exit(128 + number);  // The first process of a container outlives its own signals.
}

void install_handler(int number, void (*handler)(int)) {
  struct sigaction action{};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | SA_NODEFER;
  sigaction(number, &action, nullptr);
}

void on_grace_timeout(int /*number*/) {
  if (!is_committing) end_by(pending_signal);
}

void on_signal(int number) {
  pending_signal = number;
  if (holds == 0) end_by(number);
  // Not at once: timeout(1) sends its signal twice, to the process and to its group, and that must not truncate output.
  if (++signal_count != 2) return;
  constexpr unsigned grace_seconds = 1;
  install_handler(SIGALRM, on_grace_timeout);
  alarm(grace_seconds);
}

void hold() {
  if (holds++ == 0 && pending_signal != 0) end_by(pending_signal);
}

}  // namespace

void catch_interruptions() {
  for (const int number : {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU}) {
    struct sigaction action{};
    // One that the caller has us ignore, as nohup does, stays ignored.
    if (sigaction(number, nullptr, &action) != 0 || action.sa_handler == SIG_IGN) continue;
    install_handler(number, on_signal);
  }
}

Uninterrupted::Uninterrupted() { hold(); }

Uninterrupted::~Uninterrupted() {
  if (--holds == 0 && pending_signal != 0) end_by(pending_signal);
}

void ignore_interruptions() {
  hold();
  is_committing = true;
}

void remove_if_interrupted(const std::string& path) { doomed_files.push_back(path); }

}  // namespace derkit::cli
