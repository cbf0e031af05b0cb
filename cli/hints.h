#pragma once

#include "cli/authority.h"

namespace derkit::cli {

/// Names the flags that would get the requests of one block further.
class Hints {
 public:
  Hints(const Authority& authority, const pkix::Block& block) : authority_(&authority), block_(&block) {}

  /// Empty if no flag helps.
  std::string_view of(const intake::Request& request, std::size_t index) {
    using enum pkix::Cause;
    switch (request.verdict.cause) {
      case needs_trusted_ra: return "give --trust-ra if the sender is a trusted RA";
      case needs_sender: return "give --sender";
      case needs_secret: return "give --secret-file";
      case needs_ca_key: return !authority_->files().certificate() ? "give --ca-key and --ca-cert" : "";
      case needs_envelope:
        return request.envelope ? "a MAC needs --envelope-secret-file, and a signature --trust-anchor" : "";
      case policy:
        if (request.verdict.reason.find("iteration count") != std::string::npos)
          return "--max-mac-iterations sets the ceiling";
        break;
      case rule:
      case wrong_protection:
      case unreadable: break;
      default: return {};
    }
    // Whether a wider policy helps is found by trying it.
    const pkix::Policy& given = authority_->verifier().policy();
    if (given.strict && changes(request, index, lenient_, [](pkix::Policy& wider) { wider.strict = false; }))
      return "--strict refuses this";
    const auto to_legacy = [](pkix::Policy& wider) {
      const pkix::Policy before = std::exchange(wider, pkix::Policy::legacy());
      wider.strict = before.strict;
      wider.allow_rsa_pkcs1_key_transport = before.allow_rsa_pkcs1_key_transport;
      wider.key_check = before.key_check;
      wider.max_mac_iterations = before.max_mac_iterations;
      wider.limits = before.limits;
    };
    const bool may_help =
        request.verdict.cause != unreadable && given.profile == nullptr && !given.allow_sha1_signatures;
    return may_help && changes(request, index, legacy_, to_legacy) ? "--legacy admits this" : "";
  }

 private:
  template <class Widen>
  bool changes(const intake::Request& request, std::size_t index, std::vector<intake::Checked>& tried,
               Widen widen) const {
    if (tried.empty()) {
      const intake::Verifier& given = authority_->verifier();
      pkix::Policy wider = given.policy();
      widen(wider);
      tried = intake::Verifier(given.backend(), wider, given.knowledge()).verify(*block_, authority_->caller());
    }
    return index < tried.size() && tried[index].verdict().reason != request.verdict.reason;
  }

  const Authority* authority_;
  const pkix::Block* block_;
  std::vector<intake::Checked> lenient_;
  std::vector<intake::Checked> legacy_;
};

}  // namespace derkit::cli
