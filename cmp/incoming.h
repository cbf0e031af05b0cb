#pragma once

#include "cmp/message.h"
#include "crypto/password_mac.h"
#include "crypto/trust.h"

namespace derkit::cmp {

/// What an answer under the same secret needs.
struct SharedSecret {
  pkix::Secret secret{};
  crypto::MacOptions options{};
};

namespace detail {

/// A crypto::Sender that can be owned and saved.
struct SenderRecord {
  pkix::GeneralName name{};
  der::OctetString key_id{};
  der::OctetString certificate{};
};

/// Where the check of a message has found a fault.
enum class Flaw : std::uint8_t {
  /// Nowhere, or in something that anyone could have put around the message or after it.
  none,
  /// In the header or the body.
  content,
  /// In the protection, or in the certificates that came along.
  protection,
};

/// How an Incoming came by its verdict.
struct Provenance {
  /// The header is right, and the CA only lacks the means to check the protection.
  bool is_uncheckable = false;
  /// The Trust of the server that received it; or without a server, one that can check a signer again.
  std::shared_ptr<const crypto::Trust> checked_under{};
  /// It could not be checked, and came inside a trusted RA's message. Its sender is then that RA.
  bool is_vouched_for = false;
  /// What the sender is a view of, if that is neither the message nor the identity.
  std::optional<der::Owned<SenderRecord>> sender_record{};
  /// Stands for the sender's secret where `shared` cannot: in a saved transaction, or if it is an RA's.
  pkix::Secret secret_print{};
  /// Its share of the limits, if it came in a batch.
  std::optional<pkix::Limits> limits{};
  Flaw flaw = Flaw::none;
  /// Who has rightly protected a message whose content is refused.
  std::optional<crypto::detail::Authenticated> sender_of_faulty{};
};

}  // namespace detail

/// A message that has been checked. It owns its bytes, and copies share them.
struct DERKIT_OWNER Incoming {
  std::shared_ptr<const pkix::Secret> bytes;
  pkix::Parsed<Message> message{};
  /// Set if the header or the protection is wrong, and then nothing in the message counts.
  std::optional<Refusal> refusal{};
  /// Set if the protection was checked, and is right.
  std::optional<crypto::Sender> sender{};
  std::optional<SharedSecret> shared{};
  /// Set if that protection also shows who the sender is.
  std::optional<crypto::Identity> identity{};
  /// Under which to keep the transaction's state: 64 hex digits. It covers the transactionID and what picks the
  /// sender's credentials, so that one client cannot occupy another's ID.
  std::string transaction_key{};
  /// The last moment at which this message passes the clock check, if there is one.
  std::optional<std::chrono::sys_seconds> fresh_until{};
  detail::Provenance provenance{};

  der::Bytes transaction_id() const DERKIT_BORROWED {
    return message.header.transaction_id ? message.header.transaction_id->bytes() : der::Bytes();
  }
};

}  // namespace derkit::cmp
