#pragma once

#include <string>

// A signal that ends the program, such as SIGINT or SIGTERM, leaves neither half an answer nor a temporary file.
namespace derkit::cli {

/// Once, before any thread starts. The program still ends by the signal, so that a shell sees why.
void catch_interruptions();

/// While it lives, such a signal is deferred; after a second signal, for at most one more second. For one thread at a
/// time.
class Uninterrupted {
 public:
  Uninterrupted();
  ~Uninterrupted();
  Uninterrupted(const Uninterrupted&) = delete;
  Uninterrupted(Uninterrupted&&) = delete;
  Uninterrupted& operator=(const Uninterrupted&) = delete;
  Uninterrupted& operator=(Uninterrupted&&) = delete;
};

/// For a command's last step, after which the exit status must tell what was done.
void ignore_interruptions();

/// Call it while uninterrupted, and before any thread starts.
void remove_if_interrupted(const std::string& path);

}  // namespace derkit::cli
