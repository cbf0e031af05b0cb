#pragma once

#include "cmp/bodies.h"
#include "cmp/detail/protection.h"
#include "cmp/transaction.h"
#include "pkix/certificate_file.h"

namespace derkit::cmp::detail {

/// A Refusal in the words that a client may read.
class Rejection {
 public:
  explicit Rejection(const Refusal& refusal)
      : reason_(refusal.failure == Failure::system_failure ? "the CA has failed" : pkix::safe_text(refusal.message())),
        text_(reason_),
        failure_(refusal.failure) {}
  ~Rejection() = default;
  Rejection(const Rejection&) = delete;
  Rejection(Rejection&&) = delete;
  Rejection& operator=(const Rejection&) = delete;
  Rejection& operator=(Rejection&&) = delete;

  StatusInfo info() const DERKIT_BORROWED { return {status::rejection, FreeText(&text_, 1), der::NamedBits{failure_}}; }

 private:
  std::string reason_;
  der::Utf8String text_;
  Failure failure_;
};

/// The DER of a GeneralizedTime.
inline der::Buffer time_from_now(std::chrono::seconds offset) {
  const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  return pkix::detail::write_der(der::GeneralizedTime(der::DateTime::from(now + offset))).value_or({});
}

struct Reply {
  der::Buffer message;
  /// Its senderNonce.
  der::Buffer nonce;
};

inline pkix::Result<Answer> leaving(State state, pkix::Result<Reply> reply) {
  if (!reply) return reply.error();
  return Answer{.message = std::move(reply->message), .state = std::move(state)};
}

/// An answer that leaves the state as it is, whatever that is.
inline pkix::Result<Answer> staying(pkix::Result<Reply> reply) {
  if (!reply) return reply.error();
  return Answer{.message = std::move(reply->message), .changes_state = false};
}

/// Puts a header and a protection around a CA's bodies.
class Replier {
 public:
  /// Every answer brings `chain`, and those of `others` that it lacks.
  Replier(const crypto::AnyBackend& backend, const crypto::AnySigner& signer, std::vector<pkix::OwnedCertificate> chain,
          const std::vector<pkix::OwnedCertificate>& others)
      : backend_(backend), signer_(signer), chain_(std::move(chain)), name_(name_of(chain_)) {
    for (const pkix::OwnedCertificate& other : others) {
      const auto is_it = [&](const pkix::OwnedCertificate& each) {
        return der::equal(each.encoded(), other.encoded());
      };
      if (std::none_of(chain_.begin(), chain_.end(), is_it)) chain_.push_back(other);
    }
  }

  const pkix::Result<der::Owned<pkix::GeneralName>>& name() const { return name_; }
  const std::vector<pkix::OwnedCertificate>& chain() const { return chain_; }

  template <class Body>
  pkix::Result<Reply> reply(const Incoming& incoming, const Body& body, std::span<const Info> infos = {}) const {
    return pkix::detail::write_der(body).and_then([&](const der::Buffer& encoded) {
      return crypto::detail::guarded([&] { return reply_with(incoming, encoded, infos); });
    });
  }

  pkix::Result<Reply> refuse(const Incoming& incoming, const Refusal& refusal) const {
    const Rejection rejection(refusal);
    return reply(incoming, ErrorBody(ErrorContent{rejection.info()}));
  }

 private:
  static pkix::Result<der::Owned<pkix::GeneralName>> name_of(const std::vector<pkix::OwnedCertificate>& chain) {
    if (chain.empty()) return Error(Cause::bad_argument, "the responder has no certificate");
    return pkix::canonical(pkix::GeneralName(pkix::DirectoryName(pkix::Name(chain.front()->tbs.subject))));
  }

  pkix::Result<Reply> reply_with(const Incoming& incoming, der::Bytes body, std::span<const Info> infos) const {
    const Header& asked = incoming.message.header;
    const auto recipient = pkix::canonical(asked.sender);
    if (!name_ || !recipient) return name_ ? recipient.error() : name_.error();
    const der::Buffer time = time_from_now({});
    der::Buffer nonce = der::to_buffer(backend_.random(16));
    // The client's version, or the nearest one that is supported (RFC 9810 section 7).
    Header header{.pvno = asked.pvno >= 3 ? 3 : 2,
                  .sender = **name_,
                  .recipient = **recipient,
                  .message_time = der::Any(time),
                  .transaction_id = asked.transaction_id,
                  .sender_nonce = der::OctetString(nonce)};
    if (asked.sender_nonce) header.recip_nonce = der::OctetString(asked.sender_nonce->bytes());
    if (!infos.empty()) header.general_info = der::SequenceOf<Info>(infos);
    const auto common_name = pkix::attribute_text(chain_.front()->tbs.subject, pkix::oid::common_name);
    if (incoming.shared) {  // RFC 9483 section 3.1.
      header.sender_kid = asked.sender_kid;
      if (common_name) header.sender_kid = der::OctetString(der::as_bytes(*common_name));
    } else if (const auto id = crypto::detail::stated_key_id(*chain_.front())) {
      header.sender_kid = der::OctetString(*id);
    }

    const std::vector<der::Bytes> certificates = pkix::detail::encodings_of(chain_);
    auto message = incoming.shared ? under_mac(backend_, header, body, incoming.shared->secret,
                                               incoming.shared->options, certificates)
                                   : under_signature(signer_, header, body, certificates, &backend_);
    if (!message) return message.error();
    return Reply{*std::move(message), std::move(nonce)};
  }

  crypto::AnyBackend backend_;
  crypto::AnySigner signer_;
  std::vector<pkix::OwnedCertificate> chain_;
  pkix::Result<der::Owned<pkix::GeneralName>> name_;
};

}  // namespace derkit::cmp::detail
