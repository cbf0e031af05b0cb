#pragma once

#include "crypto/any_backend.h"
#include "intake/checked.h"
#include "pkix/certificate_file.h"
#include "pkix/detail/rules/public_tls.h"
#include "pkix/request_reader.h"

// From any bytes to a verdict for each request.
namespace derkit::intake {

/// The CA's private key, for what is encrypted to it or agreed with it. Copies share it.
class DecryptionKey {
 public:
  DecryptionKey() = default;
  /// For a key that cannot be copied, such as one in an HSM.
  template <std::derived_from<crypto::KeyHolder> Key>
  DecryptionKey(std::shared_ptr<Key> key) : key_(std::move(key)) {}
  template <std::derived_from<crypto::KeyHolder> Key>
  DecryptionKey(Key key) : key_(std::make_shared<const Key>(std::move(key))) {}

  /// Null if there is none.
  const crypto::KeyHolder* get() const { return key_.get(); }

 private:
  std::shared_ptr<const crypto::KeyHolder> key_;
};

/// What a CA knows beside the request. It owns all of it. The functions may be called from many threads at once, and
/// what they throw becomes a verdict that says so.
struct Knowledge {
  // For the proof of possession inside a request. One that needs something missing here is `unproven`.

  /// The password of CRMF's publicKeyMAC, in UTF-8. With this or the next, an issuer rejects a request that has neither
  /// a publicKeyMAC nor an authenticated envelope.
  pkix::Secret proof_password{};
  /// Asked if that is empty. It returns an empty one if it knows none.
  std::function<pkix::Secret(const crypto::SecretQuery&)> find_proof_password{};
  /// For SCEP, and for the proofs that encrypt a key to the CA or agree on a secret with it. It must pass
  /// crypto::check_constant_time.
  DecryptionKey ca_key{};
  std::optional<pkix::OwnedCertificate> ca_certificate{};

  // For the envelope around it. With any of the next three, only a request in an authenticated envelope is verified.

  /// The password of a CMP message's MAC, in UTF-8. An empty one authenticates nobody.
  std::optional<pkix::Secret> envelope_password{};
  /// Asked if that is missing or empty, with what the message claims.
  std::function<crypto::Credential(const crypto::Claim&)> find_envelope_password{};
  /// Validates a signer's path, and returns an error unless it is trusted. crypto::TrustStore is one.
  std::function<pkix::Objection(const crypto::SignerQuery&)> check_signer{};
  /// Certificates that signers may leave out. They are checked like any other.
  std::vector<pkix::OwnedCertificate> known_certificates{};
  /// If set, a CMP message needs a messageTime that is this close to now.
  std::optional<std::chrono::seconds> max_clock_skew{};

  /// The CMC controls that the application processes itself, as dotted OIDs. They affect neither a verdict nor an
  /// issuer.
  std::vector<std::string> handled_cmc_controls{};
};

/// What the host itself has established of whoever sent some bytes, as by TLS.
struct Caller {
  /// A CRMF proof that names its sender must name this one. It also states that the channel protects the integrity of
  /// the bytes, so an issuer may grant names that the proof does not cover.
  std::optional<pkix::GeneralName> name{};
  /// raVerified, a template in regInfo and the approval of another's message then count.
  bool is_trusted_ra = false;
};

/// One file of a batch, and who sent it.
struct Submission {
  der::Bytes file{};
  Caller caller{};
};

namespace detail {

/// A Knowledge, and the views of it that the checks take.
struct Verifying {
  crypto::AnyBackend backend;
  Knowledge knowledge;
  std::vector<der::Bytes> known_certificates{};
  Context context{};
  Trust trust{};
};

const Verifying& parts_of(const Verifier& verifier);

}  // namespace detail

/// Verifies requests of every format, in every envelope. Make one and keep it: it serves any number of threads, and
/// copies share it. No call throws, and each gives at least one result.
class Verifier {
 public:
  /// The policy's `key_check`, if it has one, must outlive it. A `ca_key` that fails crypto::check_constant_time is
  /// never used: a request that needs it gets that error, with Cause::backend_failure.
  explicit Verifier(crypto::AnyBackend backend, const pkix::Policy& policy = {}, Knowledge knowledge = {});

  /// As the constructor, but returns the error about `ca_key` at once.
  [[nodiscard]] static pkix::Result<Verifier> make(crypto::AnyBackend backend, const pkix::Policy& policy = {},
                                                   Knowledge knowledge = {});

  /// The requests in a file of any saved form: DER, PEM, base64 or hex.
  [[nodiscard]] std::vector<Checked> verify(der::Bytes file, const Caller& caller = {}) const;
  /// The requests in one block of `reader`.
  [[nodiscard]] std::vector<Checked> verify(pkix::Block block, const Caller& caller = {}) const;

  /// For each file or block, in order, exactly what `verify` gives. Where the backend has lanes (crypto/lanes.h), the
  /// signatures of their proofs are checked eight at a time.
  [[nodiscard]] std::vector<std::vector<Checked>> verify_all(std::span<const Submission> files) const;
  [[nodiscard]] std::vector<std::vector<Checked>> verify_all(std::vector<pkix::Block> blocks,
                                                             const Caller& caller = {}) const;

  /// For showing: it verifies nothing, so a readable request is `unproven`. One that is `malformed` for the bytes of a
  /// name has its fields too.
  [[nodiscard]] std::vector<Checked> open(pkix::Block block) const;

  /// Streams a batch of any size as blocks. A reader belongs to one thread at a time, and its blocks to any. `is_ready`
  /// is as for pkix::BlockReader.
  [[nodiscard]] pkix::RequestReader reader(pkix::Source source, std::function<bool()> is_ready = {}) const;

  const crypto::AnyBackend& backend() const DERKIT_BORROWED { return parts_->backend; }
  const pkix::Policy& policy() const DERKIT_BORROWED { return parts_->context.policy; }
  const Knowledge& knowledge() const DERKIT_BORROWED { return parts_->knowledge; }

 private:
  friend const detail::Verifying& detail::parts_of(const Verifier& verifier);

  static std::vector<Checked> frozen(std::vector<Request> requests) noexcept;
  static std::vector<std::vector<Checked>> frozen(pkix::Result<std::vector<std::vector<Request>>> lists,
                                                  std::size_t count) noexcept;

  std::shared_ptr<const detail::Verifying> parts_;
};

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/verifier.impl.h"
#endif
