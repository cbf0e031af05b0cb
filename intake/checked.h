#pragma once

#include "intake/request.h"

namespace derkit::intake {

class Verifier;

/// One request and its verdict, as a Verifier found them. Nobody else can make one, and nobody can change it. Copies
/// are cheap, and share what they own.
class [[nodiscard]] DERKIT_OWNER Checked {  // NOLINT(*-special-member-functions)
 public:
  ~Checked() = default;
  // It is copied where it would be moved, so that none is ever empty.
  Checked(const Checked&) = default;
  Checked& operator=(const Checked&) = default;

  /// True if it is verified.
  explicit operator bool() const { return request_->verified(); }
  const pkix::Verdict& verdict() const DERKIT_BORROWED { return request_->verdict; }

  /// Its subject, key, extensions and envelope. A request that is not verified may have some of them.
  const Request& operator*() const DERKIT_BORROWED { return *request_; }
  const Request* operator->() const DERKIT_BORROWED { return request_.get(); }

 private:
  friend Verifier;

  explicit Checked(std::shared_ptr<const Request> request) : request_(std::move(request)) {}

  std::shared_ptr<const Request> request_;
};

}  // namespace derkit::intake
