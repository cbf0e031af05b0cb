#pragma once

#include "crypto/any_signer.h"
#include "crypto/detail/choose_scheme.h"
#include "crypto/detail/guard.h"
#include "crypto/detail/pkcs11/keys.h"
#include "crypto/detail/pkcs1_encoding.h"
#include "crypto/detail/verified_signing.h"
#include "pkix/certificate_bundle.h"

// A key in an HSM or a smart card, through p11-kit. Its target is //crypto:pkcs11, and it is the same in both modes.
namespace derkit::crypto {

struct Pkcs11Options {
  /// The user's PIN. It is copied. A token with a keypad of its own needs none.
  Bytes pin{};
  /// A file of certificates, one of which is for the key. Without one, the token must hold the key's public half.
  Bytes certificates{};
  SigningOptions signing{};
  /// Sends the PIN even if the token reports CKF_USER_PIN_FINAL_TRY, when a wrong PIN locks it.
  bool allow_final_pin_try = false;
};

/// A pkix::Signer for RSA, ECDSA and Ed25519. It serves any number of threads from a pool of sessions, and waits for
/// one if the token's session limit is reached. It recovers from lost sessions, a lost connection and a fork. A PIN
/// that the token rejects is never sent again. Copies share all that state.
class DERKIT_OWNER Pkcs11Signer {
 public:
  /// `uri` (RFC 7512) must match one token, and one private key in it. The backend hashes. The key signs a fixed
  /// sentence once, which shows that it works and which public key is its own.
  [[nodiscard]] static Result<Pkcs11Signer> open(const AnyBackend& backend, const std::string& uri,
                                                 const Pkcs11Options& options) {
    return detail::guarded([&]() -> Result<Pkcs11Signer> {
      const auto token = std::make_shared<detail::pkcs11::Token>(options.pin, options.allow_final_pin_try);
      if (auto objection = token->load(uri)) return *objection;
      return find_public_half(backend, token, options);
    });
  }

  /// Makes a new key in the token, under the URI's `object` or `id`, which no key may have yet. `type` is `rsa2048`,
  /// `rsa3072`, `rsa4096`, `p256`, `p384`, `p521` or `ed25519`. The key cannot be taken out of the token.
  [[nodiscard]] static Result<Pkcs11Signer> generate(const AnyBackend& backend, const std::string& uri,
                                                     std::string_view type, const Pkcs11Options& options) {
    return detail::guarded([&]() -> Result<Pkcs11Signer> {
      const auto token = std::make_shared<detail::pkcs11::Token>(options.pin, options.allow_final_pin_try);
      if (auto objection = token->load(uri)) return *objection;
      const Secret id = backend.random(16);
      const Objection objection = token->run_in_read_write_session([&](const detail::pkcs11::Session& session) {
        return detail::pkcs11::generate_key(session, token->get_key_attributes(), type, id);
      });
      if (objection) return *objection;
      Result<Pkcs11Signer> signer = find_public_half(backend, token, {.signing = options.signing});
      if (!signer) return Error(signer.error().cause(), signer.error().message() + "; the new key stays in the token");
      return signer;
    });
  }

  pkix::SubjectPublicKeyInfo public_key() const DERKIT_BORROWED { return *public_key_; }
  pkix::AlgorithmIdentifier signature_algorithm() const DERKIT_BORROWED { return *algorithm_; }

  /// Returns only a signature that verifies. Every error has the cause `backend_failure`.
  [[nodiscard]] Result<Buffer> sign(Bytes message) const {
    return as_backend_failure(detail::guarded([&]() -> Result<Buffer> {
      Result<Buffer> signature = sign_in_token(message);
      if (!signature) return signature;
      return detail::verify_own_signature(backend_, *public_key_, *algorithm_, message, *std::move(signature));
    }));
  }

  /// For a caller that verifies the signature itself, as an issuer does.
  [[nodiscard]] Result<Buffer> sign_unverified(Bytes message) const {
    return as_backend_failure(detail::guarded([&] { return sign_in_token(message); }));
  }

 private:
  using Token = std::shared_ptr<detail::pkcs11::Token>;

  Pkcs11Signer(AnyBackend backend, Token token, detail::pkcs11::OwnedKey key, const pkix::SignatureScheme& scheme,
               der::Owned<pkix::AlgorithmIdentifier> algorithm)
      : backend_(std::move(backend)),
        token_(std::move(token)),
        public_key_(std::move(key)),
        scheme_(scheme),
        algorithm_(std::move(algorithm)) {}

  static Result<Buffer> as_backend_failure(Result<Buffer> result) {
    if (result) return result;
    return Error(Cause::backend_failure, result.error().message());
  }

  Result<Buffer> sign_in_token(Bytes message) const {
    if (scheme_.kind == pkix::SignatureKind::ed25519)
      return token_->sign({CKM_EDDSA, nullptr, 0}, der::to_buffer(message));
    // Every token has the mechanisms that take a digest, and a long CRL then does not go through it.
    const Buffer digest = der::to_buffer(backend_.digest(scheme_.hash, {message}, 1));
    if (scheme_.kind == pkix::SignatureKind::ecdsa)
      return token_->sign({CKM_ECDSA, nullptr, 0}, digest).and_then(as_pair);
    return scheme_.kind == pkix::SignatureKind::rsa_pss ? sign_with_pss(digest)
                                                        : token_->sign({CKM_RSA_PKCS, nullptr, 0}, digest_info(digest));
  }

  static Result<Pkcs11Signer> find_public_half(const AnyBackend& backend, const Token& token,
                                               const Pkcs11Options& options) {
    const auto certificates = options.certificates.empty() ? std::vector<pkix::OwnedCertificate>()
                                                           : pkix::read_certificates(options.certificates);
    if (!certificates) return certificates.error();
    std::optional<pkix::KeyType> type;
    std::vector<detail::pkcs11::OwnedKey> candidates;
    const Objection session_error = token->inspect_key([&](const detail::pkcs11::Session& session) {
      type = detail::pkcs11::type_of_key(session);
      if (type && certificates->empty()) candidates = detail::pkcs11::public_keys(session, *type);
    });
    if (session_error) return *session_error;
    if (!type) return Error(Cause::unknown_algorithm, "the key in the token is none of RSA, ECDSA and Ed25519");
    for (const pkix::OwnedCertificate& each : *certificates) {
      if (const auto key = pkix::detail::own(each->tbs.public_key)) candidates.push_back(*key);
    }
    Objection failure;
    for (const detail::pkcs11::OwnedKey& candidate : candidates) {
      const auto key = pkix::read_public_key(*candidate);
      const auto scheme = key && key->type == type ? detail::choose_scheme(*key, options.signing) : std::nullopt;
      if (!scheme) continue;
      if (!scheme->suits(*key))
        return Error(Cause::bad_argument, "this way of signing does not suit the key, which is " + to_string(*key));
      const auto algorithm = pkix::to_algorithm(*scheme);
      if (!algorithm) return algorithm.error();
      Pkcs11Signer signer(backend, token, candidate, *scheme, *algorithm);
      const Result<bool> is_its_own = signer.has_its_own_public_key();
      if (is_its_own.value_or(false)) return signer;
      if (!is_its_own) failure = is_its_own.error();
    }
    if (failure) return *failure;
    if (!certificates->empty())
      return Error(Cause::bad_argument, "the key in the token is not the key of any of the certificates");
    if (candidates.empty())
      return Error(Cause::bad_argument,
                   "the token does not hold the public half of the key, so its certificate is needed");
    return Error(Cause::backend_failure,
                 "the token's signature does not verify under the public key that the token holds");
  }

  Result<bool> has_its_own_public_key() const {
    const Bytes sentence = der::as_bytes("This is no DER, and is signed only to find the public half of a key.");
    return sign_in_token(sentence).transform([&](const Buffer& signature) {
      return detail::verify_own_signature(backend_, *public_key_, *algorithm_, sentence, signature).has_value();
    });
  }

  /// A token gives r and s side by side.
  static Result<Buffer> as_pair(const Buffer& both) {
    const auto r = der::unsigned_integer(Bytes(both).first(both.size() / 2));
    const auto s = der::unsigned_integer(Bytes(both).subspan(both.size() / 2));
    if (!r || !s) return r ? s.error() : r.error();
    return pkix::detail::enclose({r->encoded(), s->encoded()});
  }

  /// What follows the padding, which the token adds.
  Buffer digest_info(Bytes digest) const {
    const Buffer padded = detail::pkcs1_encoding(scheme_.hash, digest, 128);
    return {std::find(padded.begin() + 1, padded.end(), 0) + 1, padded.end()};
  }

  Result<Buffer> sign_with_pss(const Buffer& digest) const {
    if (scheme_.hash < Hash::sha256 || scheme_.hash > Hash::sha512 || scheme_.mask_hash != scheme_.hash)
      return Error(Cause::unknown_algorithm, "in a token, RSA-PSS takes one of SHA-256, SHA-384 and SHA-512");
    constexpr std::array<CK_RSA_PKCS_PSS_PARAMS, 3> by_hash{
        {{CKM_SHA256, CKG_MGF1_SHA256, 0}, {CKM_SHA384, CKG_MGF1_SHA384, 0}, {CKM_SHA512, CKG_MGF1_SHA512, 0}}};
    CK_RSA_PKCS_PSS_PARAMS parameters =
        by_hash.at(static_cast<std::size_t>(scheme_.hash) - static_cast<std::size_t>(Hash::sha256));
    parameters.sLen = scheme_.salt_size;
    return token_->sign({CKM_RSA_PKCS_PSS, &parameters, sizeof parameters}, digest);
  }

  AnyBackend backend_;
  Token token_;
  detail::pkcs11::OwnedKey public_key_;
  pkix::SignatureScheme scheme_;
  der::Owned<pkix::AlgorithmIdentifier> algorithm_;
};

}  // namespace derkit::crypto
