#pragma once

#include "crypto/detail/content_cipher.h"
#include "crypto/detail/pbkdf2.h"
#include "pkix/block_reader.h"

// From a key file in any of its forms to plain PKCS#8.
namespace derkit::crypto::detail {

// EncryptedPrivateKeyInfo ::= SEQUENCE, RFC 5958 section 3
struct EncryptedPrivateKeyInfo {
  pkix::AlgorithmIdentifier algorithm{};
  der::OctetString encrypted_data{};
};

// The form in which OpenSSL writes a DSA key when it does not write PKCS#8.
struct TraditionalDsaKey {
  der::Ranged<der::Integer, 0, 0> version{};
  pkix::detail::Positive p{};
  pkix::detail::Positive q{};
  pkix::detail::Positive g{};
  pkix::detail::Positive y{};
  pkix::detail::Positive x{};
};

inline constexpr std::uint64_t max_key_file_iterations = 10'000'000;

inline constexpr std::size_t written_key_file_iterations = 600'000;

inline Error needs_converting(const Error& error) {
  return {error.cause(), error.message() + "; convert the key with 'openssl pkcs8 -topk8 -in OLD -out NEW'"};
}

/// Key stores, and the key files of other tools.
inline Objection refuse_foreign_key(Bytes file) {
  const std::string_view text = der::as_text(file);
  const auto refusal = [](std::string_view kind, std::string_view command) {
    return Error(Cause::unreadable, pkix::detail::concat({"the file is ", kind, "; convert it with '", command, "'"}));
  };
  const std::size_t content = file.size() > 1 && file[1] > 0x80 ? file[1] - 0x7EU : 2;
  if (text.starts_with('0') && text.substr(std::min(content, text.size())).starts_with("\x02\x01\x03\x30"))
    return refusal("a PKCS#12 container", "openssl pkcs12 -in OLD -nocerts -out NEW");
  if (text.starts_with("\xFE\xED\xFE\xED") || text.starts_with("\xCE\xCE\xCE\xCE"))
    return refusal("a Java key store",
                   "keytool -importkeystore -srckeystore OLD -destkeystore NEW -deststoretype PKCS12");
  if (text.starts_with("PuTTY-User-Key-File")) return refusal("a PuTTY key", "puttygen OLD -O private-openssh -o NEW");
  if (text.find("BEGIN OPENSSH PRIVATE KEY") != std::string_view::npos)
    return refusal("an OpenSSH key", "cp OLD NEW && ssh-keygen -p -m PKCS8 -f NEW");
  if (text.starts_with("ssh-") || text.starts_with("ecdsa-sha2-"))
    return Error(Cause::unreadable, "the file is an OpenSSH public key, not a private key");
  if (text.find("\"kty\"") != std::string_view::npos)
    return Error(Cause::unreadable, "the file is a JSON Web Key; export it as PKCS#8");
  return std::nullopt;
}

/// PBES2 with PBKDF2, HMAC-SHA256 and AES-256-CBC.
inline Result<Buffer> encrypt_key_file(const BackendRef& backend, Bytes pkcs8, Bytes password) {
  if (password.empty()) return Error(Cause::bad_argument, "the password is empty");
  const Secret salt = backend.random(16);
  const auto content = encrypt_content(
      backend, pkcs8, backend.pbkdf2(Hash::sha256, password, salt, written_key_file_iterations, aes256.key_size));
  if (!content) return content.error();
  const pkix::AlgorithmIdentifier hmac{pkix::oid::hmac_with_sha256, der::Any::null()};
  return pkix::make_algorithm(pkix::oid::pbkdf2,
                              Pbkdf2Parameters{der::OctetString(salt), written_key_file_iterations, {}, hmac})
      .and_then([&](const auto& derivation) {
        return pkix::make_algorithm(pkix::oid::pbes2, PasswordScheme{*derivation, *content->algorithm});
      })
      .and_then([&](const auto& scheme) {
        return pkix::detail::write_der(EncryptedPrivateKeyInfo{*scheme, der::OctetString(content->bytes)});
      });
}

inline Result<Secret> decrypt_key_file(const BackendRef& backend, Bytes encoded, std::optional<Bytes> password) {
  Review review;
  const auto info = review.decode<EncryptedPrivateKeyInfo>(encoded, "the encrypted key", Cause::unreadable);
  if (!info) return info.error();
  if (info->algorithm.algorithm != pkix::oid::pbes2)
    return needs_converting(Error(Cause::unknown_algorithm, "the key is PKCS#8 under the old password scheme " +
                                                                pkix::oid_name(info->algorithm.algorithm)));
  const auto scheme =
      review.decode<PasswordScheme>(info->algorithm.encoded_parameters(), "PBES2-params", Cause::unreadable);
  if (!scheme) return scheme.error();
  const auto derivation = read_pbkdf2(scheme->key_derivation, review);
  if (!derivation) return needs_converting(derivation.error());
  if (derivation->iterations > max_key_file_iterations) {
    return Error(Cause::limit, "the key asks for over " + std::to_string(max_key_file_iterations) + " iterations");
  }
  const auto cipher = read_cipher(scheme->scheme, review);
  if (!cipher) return needs_converting(cipher.error());
  if (!password) return Error(Cause::needs_secret, "the key is encrypted PKCS#8, and no password is given");
  const Secret key =
      backend.pbkdf2(derivation->hash, *password, derivation->salt, derivation->iterations, cipher->info->key_size);
  Result<Secret> plain = decrypt_content(backend, *cipher, key, info->encrypted_data.bytes());
  if (!plain || !review.decode<pkix::PrivateKeyInfo>(*plain, ""))
    return Error(Cause::bad_argument, "the password is wrong, or the encrypted PKCS#8 key is damaged");
  return plain;
}

inline Result<Secret> to_pkcs8(Bytes encoded) {
  using pkix::detail::write_private_key_info;
  if (const auto rsa = pkix::detail::decode_strictly<pkix::detail::RsaPrivateKey>(encoded)) {
    return write_private_key_info({pkix::oid::rsa_encryption, der::Any::null()}, *rsa);
  }
  if (auto ec = pkix::detail::decode_strictly<pkix::detail::EcPrivateKey>(encoded)) {
    const der::Optional<der::Any> curve = std::exchange(ec->parameters, std::nullopt);
    return write_private_key_info({pkix::oid::ec_public_key, curve}, *ec);
  }
  if (const auto dsa = pkix::detail::decode_strictly<TraditionalDsaKey>(encoded)) {
    return pkix::make_algorithm(pkix::oid::dsa, pkix::detail::DssParameters{dsa->p, dsa->q, dsa->g})
        .and_then([&](const auto& algorithm) { return write_private_key_info(*algorithm, dsa->x); });
  }
  // PKCS#1 starts with two numbers, and its version 1 has more primes.
  if (const pkix::detail::Glance version = pkix::detail::Glance{encoded}.inside();
      version.next().is(der::tags::integer))
    return Error(Cause::unreadable, "the key is PKCS#1 RSA with more than two primes, or a damaged RSA or DSA key");
  return pkix::to_secret(encoded);
}

inline Result<Secret> read_key_file(const BackendRef& backend, Bytes file, std::optional<Bytes> password) {
  pkix::BlockReader reader(pkix::source_of(file));
  std::string found = "no private key";
  while (const auto block = reader.next()) {
    const bool labelled = block->label.find("PRIVATE KEY") != std::string::npos;
    if (block->error && (labelled || block->label.empty())) return refuse_foreign_key(file).value_or(*block->error);
    if (block->kind == pkix::Kind::cms) {
      if (auto objection = refuse_foreign_key(block->bytes)) return *objection;
    }
    if (block->kind == pkix::Kind::encrypted_private_key) return decrypt_key_file(backend, block->bytes, password);
    if (block->kind == pkix::Kind::private_key && (labelled || block->label.empty())) return to_pkcs8(block->bytes);
    if (block->kind != pkix::Kind::unknown) found = std::string(describe(block->kind)) + ", not a private key";
    if (labelled)
      found = "a key labelled " + pkix::detail::quoted(block->label) + ", which is not PKCS#8, PKCS#1 or SEC1";
  }
  return refuse_foreign_key(file).value_or(
      Error(Cause::unreadable, reader.blank() ? "the file is empty" : "the file holds " + found));
}

}  // namespace derkit::crypto::detail
