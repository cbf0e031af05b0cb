#pragma once

#include "cli/chosen_backend.h"
#include "cli/commands.h"
#include "cli/files.h"
#include "cli/output.h"
#include "crypto/private_key.h"
#include "pkix/certificate_file.h"
#include "pkix/decode.h"

// The keys and certificates that arguments name.
namespace derkit::cli {

using PrivateKey = crypto::AnyPrivateKey;

/// The value, or a Failure that says which argument or file is at fault.
template <class T, class E>
T require(der::Result<T, E> result, const std::string& what) {
  if (!result) throw Failure(what + ": " + result.error().message());
  return *std::move(result);
}

inline crypto::AnyBackend choose_backend(const std::string& name) {
  if (name.empty()) return backend_on(Library::fastest);
  return backend_on(name == "cryptopp" ? Library::cryptopp : Library::openssl);
}

inline PrivateKey key_from(const std::string& path, der::Bytes file, const std::optional<pkix::Secret>& password,
                           const crypto::AnyBackend& backend, const std::string& password_flag) {
  auto key = PrivateKey::load(file, password ? std::optional<der::Bytes>(*password) : std::nullopt, backend);
  if (!key && key.error().cause() == pkix::Cause::needs_secret)
    throw Failure(path + ": " + key.error().message() + "; give " + password_flag);
  return require(std::move(key), path);
}

inline PrivateKey load_key(const std::string& path, const std::optional<std::string>& password_file,
                           const crypto::AnyBackend& backend, const std::string& password_flag) {
  const auto password = password_file ? std::optional(read_secret_file(*password_file)) : std::nullopt;
  return key_from(path, read_small_file(path), password, backend, password_flag);
}

/// From a certificate, a public key, or a private key that is not encrypted.
inline der::Owned<pkix::SubjectPublicKeyInfo> load_public_key(const std::string& path,
                                                              const crypto::AnyBackend& backend) {
  const pkix::Secret file = read_small_file(path);
  const auto first = pkix::BlockReader(pkix::source_of(file)).next();
  if (first && first->kind == pkix::Kind::certificate)
    return require(pkix::canonical(require(pkix::OwnedCertificate::load(file), path)->tbs.public_key), path);
  if (first && first->kind == pkix::Kind::public_key)
    return require(pkix::canonical(require(
                       pkix::decode<pkix::SubjectPublicKeyInfo>(first->bytes, "the key", {.strict = true}), path)),
                   path);
  const auto key = PrivateKey::load(file, std::nullopt, backend);
  if (!key && key.error().cause() == pkix::Cause::needs_secret)
    throw Failure(path + ": the key is encrypted; give its public half, from 'openssl pkey -pubout'");
  return require(pkix::canonical(require(key, path).public_key()), path);
}

inline pkix::OwnedCertificate load_certificate(const std::string& path) {
  return require(pkix::OwnedCertificate::load(read_small_file(path)), path);
}

}  // namespace derkit::cli
