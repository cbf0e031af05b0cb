#pragma once

#include "cmp/message.h"
#include "cms/cmc.h"
#include "crmf/schema.h"
#include "crypto/context.h"
#include "crypto/trust.h"
#include "pkcs10/schema.h"
#include "pkix/verdict.h"

namespace derkit::intake {

using crypto::Context;
using crypto::Trust;

enum class Format : std::uint8_t { unknown, pkcs10, crmf };
enum class EnvelopeKind : std::uint8_t { cmp, cmc, pkcs7, scep, est };

constexpr std::string_view to_string(Format format) {
  return std::array<std::string_view, 3>{"unknown", "pkcs10", "crmf"}[static_cast<std::size_t>(format)];
}

constexpr std::string_view to_string(EnvelopeKind kind) {
  return std::array<std::string_view, 5>{"cmp", "cmc", "pkcs7", "scep", "est"}[static_cast<std::size_t>(kind)];
}

/// The controls of one layer of CMC.
struct ControlLayer {
  der::SequenceOf<cms::Control> controls{};
  /// Who signed them; nothing if that layer was not authenticated by itself.
  std::optional<crypto::Identity> author{};
};

/// The innermost envelope that a request came in.
struct Envelope {
  EnvelopeKind kind = EnvelopeKind::cmp;
  /// Set only if this envelope, and each one around it, is authenticated or vouched for.
  std::optional<crypto::Sender> sender{};
  std::optional<cmp::BodyType> cmp_body{};
  /// CMC's, as they came, of each layer from the innermost outwards.
  der::SequenceOf<cms::Control> controls{};
  /// For cmp::parse or cms::parse.
  der::Bytes encoded{};
  /// Who the requester is known to be. Nothing under a secret that is bound to nobody, or if `is_vouched_for`.
  std::optional<crypto::Identity> identity{};
  /// The CA could not check this envelope, and a trusted RA's is around it. `sender` is then that RA.
  bool is_vouched_for = false;
  /// The same `controls`, by layer.
  std::span<const ControlLayer> layers{};
  /// The type of a control that is neither safe to ignore nor in `Knowledge::handled_cmc_controls`. An issuer rejects
  /// the request if this is set.
  std::optional<der::Oid> unrecognized_control{};

  bool authenticated() const { return sender.has_value(); }
};

/// One request and its verdict; or, for what could not be read, only a verdict. It owns what its views point to, and
/// copies share that.
struct DERKIT_OWNER Request {
  pkix::Verdict verdict{};
  Format format = Format::unknown;

  /// What is in effect: issue from these. A verified request has a key.
  std::optional<pkix::Name> subject{};
  std::optional<pkix::SubjectPublicKeyInfo> key{};
  pkix::ExtensionList extensions{};

  std::optional<Envelope> envelope{};
  /// Whose key an encryptedKey says it is. Anyone can copy the ciphertext, so an issuer compares it with the names.
  std::optional<der::Owned<crmf::KeyOwner>> key_owner{};

  /// The whole request, in one of the formats.
  std::optional<pkcs10::CertificationRequest> pkcs10{};
  std::optional<crmf::CertReqMsg> crmf{};

  std::shared_ptr<const void> storage{};
  /// For a kur, the certificate that it is known to update: the one that it is signed under. Otherwise empty.
  der::Bytes old_certificate{};
  /// The Caller has a name or is a trusted RA. Without this or an authenticated envelope, an issuer grants no name that
  /// the proof does not cover.
  bool is_caller_authenticated = false;
  /// The verifier has a proof password, so an issuer requires a publicKeyMAC or an authenticated envelope.
  bool is_proof_password_required = false;

  bool verified() const { return verdict.verified(); }
};

}  // namespace derkit::intake
