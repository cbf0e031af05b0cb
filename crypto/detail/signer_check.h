#pragma once

#include "crypto/detail/signature_check.h"
#include "crypto/trust.h"
#include "pkix/name_match.h"

// What CMP and CMS share in authenticating a signer.
namespace derkit::crypto::detail {

inline Error unauthenticated(std::string_view why) { return {Cause::needs_envelope, std::string(why)}; }

/// So that it does not read as a fault of the request inside.
inline Error in_envelope(const Error& error) {
  const bool is_wrong =
      error.cause() == Cause::wrong_proof || error.cause() == Cause::bad_key || error.cause() == Cause::rule;
  return {is_wrong ? Cause::wrong_protection : error.cause(), "in the envelope, " + error.message()};
}

/// For checks that ask only whether bytes are as their sender wrote them.
constexpr pkix::Policy any_algorithm(const pkix::Limits& limits) {
  pkix::Policy policy = pkix::Policy::legacy();
  policy.limits = limits;
  return policy;
}

/// Checks an envelope's signature independently of trust and of the algorithm policy. `find_signers` takes a Review and
/// returns a Result. A signature that cannot be checked, for its algorithm or its key size, is not an error.
template <class FindSigners>
Objection check_untrusted_signature(Review& review, FindSigners find_signers) {
  const pkix::Policy permissive = any_algorithm(review.policy->limits);
  Review permissive_review{&permissive, {}, &review.budget()};
  const auto signers = guarded([&] { return find_signers(permissive_review); });
  if (signers) return std::nullopt;
  const Cause cause = signers.error().cause();
  const bool is_error = cause == Cause::wrong_protection || cause == Cause::limit || cause == Cause::backend_failure;
  return is_error ? signers.error() : Objection();
}

inline std::optional<Bytes> stated_key_id(const pkix::Certificate& certificate) {
  const auto extension = pkix::find_extension(certificate.extensions(), pkix::oid::subject_key_identifier);
  if (!extension) return std::nullopt;
  const auto id = pkix::detail::decode_strictly<der::OctetString>(extension->value.bytes());
  return id ? std::optional(id->bytes()) : std::nullopt;
}

/// The certificates among which an envelope's signers are sought.
class Candidates {
 public:
  Candidates(const Trust& trust, Review& review)
      : trust_(&trust), review_(&review), lenient_{.limits = review.policy->limits} {}

  template <class List>
  Objection add(const List& certificates) {
    const pkix::Limits& limits = lenient_.limits;
    if (certificates.size() > limits.certificates)
      return Error(Cause::limit, pkix::detail::concat({"the envelope has more than the limit of ", limits.certificates,
                                                       " certificates"}));
    for (const der::Any& each : certificates) add_one(each.encoded());
    return std::nullopt;
  }

  void add_one(Bytes encoded) {
    if (der::peek_header(encoded).tag != der::tags::sequence) return;
    came_along_.push_back(encoded);
    size_ += encoded.size();
  }

  SignerQuery query(const pkix::Certificate& certificate, Bytes encoded) const {
    return {certificate, encoded, came_along_};
  }

  /// Those that fit, in order. A name or a key identifier may fit several.
  template <class Fits>
  Result<std::vector<SignerQuery>> find(Fits fits) const {
    if (auto objection = review_->spend(pkix::detail::price::of_parsing(size_))) return *objection;
    std::vector<SignerQuery> found;
    for (const std::span<const Bytes> list : {std::span<const Bytes>(came_along_), trust_->known_certificates}) {
      for (const Bytes encoded : list) {
        const auto certificate = read(encoded);
        if (certificate && fits(*certificate)) found.push_back(query(*certificate, encoded));
      }
    }
    return found;
  }

  /// Those of `fitting`, which is not empty, whose key made the signature; or else the first one's objection.
  template <class Check>
  static Result<std::vector<SignerQuery>> keep_signers(const std::vector<SignerQuery>& fitting, Check check_with_key) {
    std::vector<SignerQuery> signers;
    Objection first;
    for (const SignerQuery& each : fitting) {
      const pkix::SubjectPublicKeyInfo& key = each.certificate.tbs.public_key;
      const bool is_known = !signers.empty() && signers.back().certificate.tbs.public_key == key;
      const Objection objection = is_known ? Objection() : check_with_key(key);
      if (!objection) signers.push_back(each);
      if (!first) first = objection;
    }
    if (signers.empty()) return in_envelope(*first);
    return signers;
  }

  /// The first of `signers`, which is not empty, that the CA trusts. A fault in any outweighs an unknown issuer.
  Authentication admit(const std::vector<SignerQuery>& signers) const {
    std::optional<Unauthenticated> refusal;
    for (const SignerQuery& signer : signers) {
      const std::optional<Unauthenticated> distrust = check_trust(signer);
      if (!distrust) {
        return Authenticated{{pkix::DirectoryName(pkix::Name(signer.certificate.tbs.subject)), {}, signer.encoded},
                             Establish::signer(signer.encoded, lenient_.limits)};
      }
      if (!refusal || refusal->is_uncheckable) refusal = distrust;
      if (distrust->error.cause() != Cause::untrusted_sender) return *distrust;
    }
    return *refusal;
  }

 private:
  Result<pkix::Certificate> read(Bytes encoded) const {
    return Review{&lenient_}.decode<pkix::Certificate>(encoded, "");
  }

  /// Any certificate that came along may be decoded, and its key used once.
  std::uint64_t price_of_a_path() const {
    std::uint64_t units = pkix::detail::price::certificate + 2 * pkix::detail::price::of_parsing(size_);
    for (const Bytes encoded : came_along_) {
      const auto key =
          read(encoded).and_then([](const auto& each) { return pkix::read_public_key(each.tbs.public_key); });
      units += pkix::detail::price::certificate + (key ? pkix::detail::price_of(*key) : 0);
    }
    return units;
  }

  std::optional<Unauthenticated> check_trust(SignerQuery signer) const {
    const auto distrust = [](std::string_view why) {
      return Error(Cause::untrusted_sender, pkix::detail::concat({"the envelope's signer is not trusted: ", why}));
    };
    if (const auto extension = pkix::find_extension(signer.certificate.extensions(), pkix::oid::key_usage)) {
      const auto usage = Review().decode<pkix::KeyUsage>(extension->value.bytes(), "");
      if (!usage || !usage->has(pkix::Usage::digital_signature)) return distrust("its keyUsage lacks digitalSignature");
    }
    if (auto objection = review_->spend(price_of_a_path())) return *objection;
    bool has_unknown_issuer = false;
    bool is_revoked = false;
    signer.has_unknown_issuer = &has_unknown_issuer;
    signer.is_revoked = &is_revoked;
    const Objection objection = from_host("check of signers", [&] { return trust_->check_signer(signer); });
    if (!objection) return std::nullopt;
    if (objection->cause() == Cause::backend_failure) return *objection;
    Unauthenticated refusal(distrust(objection->message()), has_unknown_issuer && !is_revoked);
    refusal.is_revoked = is_revoked;
    return refusal;
  }

  const Trust* trust_;
  Review* review_;
  pkix::Policy lenient_;
  std::vector<Bytes> came_along_;
  std::size_t size_ = 0;
};

/// The same, as views of its own Identity, so that it outlives the certificates that the CA lent.
inline Authenticated owning(Authenticated found) {
  if (found.identity) found.sender = {found.identity->name(), found.sender.key_id, found.identity->certificate()};
  return found;
}

}  // namespace derkit::crypto::detail
