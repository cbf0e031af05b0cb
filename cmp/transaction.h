#pragma once

#include <variant>

#include "cmp/receive.h"
#include "pkix/decision.h"
#include "pkix/verdict.h"

namespace derkit::cmp {

/// One request of a message, with its verdict.
struct Asked {
  /// -1 for the request of a p10cr.
  der::Integer cert_req_id{};
  pkix::Verdict verdict{};
  std::optional<pkix::SubjectPublicKeyInfo> key{};
  /// The one that it updates, or empty. The new one is not sent if it has a purpose that this lacks.
  der::Bytes old_certificate{};
};

using Decision = pkix::Decision<Refusal>;

/// The holder of a certificate asks for it to be revoked. It is a view of the message.
struct Revocation {
  /// The rr is signed under it, and its signer is trusted. intake::CmpService also verifies that this CA issued it.
  der::Bytes certificate{};
  /// CRLReason, RFC 5280 section 5.3.1.
  int reason = 0;
};

/// Another than its holder asks for a certificate to be revoked. It is a view of the message.
struct ProxyRevocation {
  /// Who has signed the rr. It is trusted; intake::CmpService also verifies that it is an RA.
  crypto::Identity signer;
  /// intake::CmpService verifies that this CA issued such a certificate.
  pkix::Name issuer{};
  der::Integer serial_number{};
  int reason = 0;
};

/// A certificate that was sent, and waits for its certConf.
struct Unconfirmed {
  der::Buffer cert_req_id{};
  der::Buffer certificate{};
  /// Its hash is then the proof of possession, so nobody may see the certificate before.
  bool was_encrypted = false;
};

/// The end of an issued certificate's way.
struct Settled {
  der::Buffer certificate{};
  /// Publish it if so, and revoke it if not.
  bool accepted = false;
};

/// No message has come under this key, or its mark has run out.
struct Unseen {};

/// popdecc was sent, and popdecr is due.
struct Challenged {
  Incoming request;
  /// The senderNonce of the last answer.
  der::Buffer nonce{};
  /// The numbers that popdecr must give.
  std::vector<pkix::Secret> numbers{};
  /// The index of each one's request. If empty, they are all the requests that ask for a challenge.
  std::vector<std::size_t> indices{};
};

/// Certificates were sent, and certConf is due.
struct Confirming {
  Incoming request;
  der::Buffer nonce{};
  std::vector<Unconfirmed> certificates{};
};

namespace detail {

/// What tells the later messages of a transaction's client from anyone else's.
struct Client {
  der::Buffer print{};
  /// For a signer: its certificate, and then the others that its first message brought.
  std::vector<der::Buffer> certificates{};
};

/// The message that got pkiconf, so that it can get one again.
struct Receipt {
  der::Buffer print{};
  Client client{};
};

}  // namespace detail

/// The mark of a transaction that is over, which keeps its first message from being replayed.
struct Ended {
  /// After this, that message fails the clock check, and the mark may go. Without a clock check it must stay for good.
  std::optional<std::chrono::sys_seconds> until{};
  std::optional<detail::Receipt> receipt{};
};

/// A certificate that is held back until the other requests of its message are decided.
struct Held {
  std::size_t index = 0;
  pkix::Granted granted{};
};

/// The CA has not decided yet, and pollReq is due.
struct Waiting {
  Incoming request;
  der::Buffer nonce{};
  /// The indices of the requests whose challenge was met.
  std::vector<std::size_t> proven{};
  std::vector<Held> held{};
};

/// What the CA keeps under an Incoming::transaction_key. An open transaction holds secrets; cmp/vault.h saves one.
using State = std::variant<Unseen, Challenged, Confirming, Ended, Waiting>;

/// An open transaction as one struct, for a host that keeps no marks, and so answers a replay anew.
struct Transaction {
  Incoming request;
  der::Buffer nonce{};
  /// Either the numbers that popdecr must give, or the certificates that certConf must name.
  std::vector<pkix::Secret> challenges{};
  std::vector<Unconfirmed> certificates{};
  std::vector<std::size_t> challenged{};
};

struct Answer {
  /// Empty only if `failure` is set, and not even an error message could be made.
  der::Buffer message{};
  /// `state`, while it is Challenged or Confirming.
  std::optional<Transaction> keep{};
  std::vector<Settled> settled{};
  /// Takes the place of what was kept.
  State state{};
  /// The CA's own trouble, such as an exception from `issue`. The client is not told what it was.
  pkix::Objection failure{};
  /// False if `state` is the one that was given. Such a message must not keep a transaction alive, as anyone can send
  /// it.
  bool changes_state = true;
};

struct Abandoned {
  Ended mark{};
  /// All of them are to be revoked.
  std::vector<Settled> settled{};
};

/// Ends a transaction for whose next message the CA will wait no longer.
inline Abandoned abandon(const State& state) {
  if (const auto* const mark = std::get_if<Ended>(&state)) return {*mark};
  if (const auto* const open = std::get_if<Challenged>(&state)) return {{open->request.fresh_until}};
  Abandoned end{{std::chrono::sys_seconds()}};
  if (const auto* const open = std::get_if<Confirming>(&state)) {
    end.mark.until = open->request.fresh_until;
    for (const Unconfirmed& each : open->certificates) end.settled.push_back({each.certificate});
  }
  if (const auto* const open = std::get_if<Waiting>(&state)) {
    end.mark.until = open->request.fresh_until;
    for (const Held& each : open->held) end.settled.push_back({each.granted.certificate});
  }
  return end;
}

namespace detail {

inline Decision decision_of(der::Result<der::Buffer, Refusal> issued) {
  return issued ? Decision(pkix::Granted{*std::move(issued)}) : Decision(issued.error());
}

inline State state_of(const Transaction* kept) {
  if (kept == nullptr) return Unseen();
  if (kept->challenges.empty()) return Confirming{kept->request, kept->nonce, kept->certificates};
  return Challenged{kept->request, kept->nonce, kept->challenges, kept->challenged};
}

inline std::optional<Transaction> as_transaction(const State& state) {
  if (const auto* const open = std::get_if<Challenged>(&state))
    return Transaction{open->request, open->nonce, open->numbers, {}, open->indices};
  if (const auto* const open = std::get_if<Confirming>(&state))
    return Transaction{open->request, open->nonce, {}, open->certificates};
  return std::nullopt;
}

}  // namespace detail
}  // namespace derkit::cmp
