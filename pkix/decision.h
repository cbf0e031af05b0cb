#pragma once

#include <chrono>
#include <variant>
#include <vector>

#include "pkix/error.h"

// What a CA says to a request, in any protocol.
namespace derkit::pkix {

struct Granted {
  Buffer certificate{};
  /// What was asked for and is not in it, a sentence for each.
  std::vector<std::string> changes{};
};

/// The CA has not decided yet, and is asked again when the client comes back.
struct Later {
  std::chrono::seconds check_after{10};
};

template <class Refusal = Error>
class Decision {
 public:
  Decision(Granted granted) : value_(std::move(granted)) {}
  Decision(Later later) : value_(later) {}
  template <std::convertible_to<Refusal> Why>
  Decision(const Why& why) : value_(Refusal(why)) {}
  Decision(Result<Granted> result) : Decision(result ? Decision(*std::move(result)) : Decision(result.error())) {}

  // Exactly one of them is not null.
  const Granted* granted() const DERKIT_BORROWED { return std::get_if<Granted>(&value_); }
  const Later* later() const DERKIT_BORROWED { return std::get_if<Later>(&value_); }
  const Refusal* refusal() const DERKIT_BORROWED { return std::get_if<Refusal>(&value_); }

 private:
  std::variant<Granted, Later, Refusal> value_;
};

}  // namespace derkit::pkix
