#pragma once

#include "ca/signature_scheme.h"
#include "cli/keys.h"
#include "cli/pkcs12.h"
#include "cli/signing_options.h"
#include "cli/token.h"
#include "pkix/certificate_bundle.h"
#include "pkix/name_text.h"

namespace derkit::cli {

/// What `--ca-key` and `--ca-cert` name. Either may be PKCS#12, whose certificates then stand for a missing
/// `--ca-cert`. Each file is read once, so it may be a pipe. The key may also be in a token, and then only signs.
class CaFiles {
 public:
  CaFiles(const ReadArguments& arguments, const crypto::AnyBackend& backend) {
    std::optional<pkix::Secret> password;
    if (arguments.ca_key && arguments.ca_key_password_file)
      password = read_secret_file(*arguments.ca_key_password_file);
    if (is_in_token(arguments.ca_key)) {
      token_ = {*arguments.ca_key, "--ca-key", "--ca-key-password-file", password};
    } else if (arguments.ca_key) {
      read_key(*arguments.ca_key, password, backend);
    }
    if (arguments.ca_cert && (arguments.ca_cert != arguments.ca_key || chain_.empty())) {
      const pkix::Secret beside_the_key = std::move(chain_);
      chain_path_ = *arguments.ca_cert;
      chain_ = chain_path_ == arguments.ca_key ? key_file_ : read_small_file(chain_path_);
      if (auto container = open_pkcs12(chain_path_, chain_, token_ ? std::nullopt : password))
        chain_ = std::move(container->certificates);
      if (!beside_the_key.empty()) warn_of_unused(beside_the_key);
    }
    if (!chain_path_.empty()) certificate_ = find_certificate();
  }

  const std::optional<PrivateKey>& key() const { return key_; }

  /// For the commands that sign, which all require `--ca-key`.
  crypto::AnySigner signer(const crypto::AnyBackend& backend, const crypto::SigningOptions& options = {}) const {
    if (!certificate_) throw Failure("--ca-cert is required, unless --ca-key is PKCS#12 with the certificate");
    if (key_) {
      const auto scheme = require(ca::select_signature_scheme(**certificate_, options), "--ca-key");
      return require(key_->with_scheme(scheme), "--ca-key");
    }
    TokenKey key = token_.value();
    key.certificates = chain_;
    key.signing = options;
    return open_token(key, backend);
  }

  const std::optional<pkix::OwnedCertificate>& certificate() const { return certificate_; }
  der::Bytes chain() const { return chain_; }
  const std::string& chain_path() const { return chain_path_; }

 private:
  void read_key(const std::string& path, const std::optional<pkix::Secret>& password,
                const crypto::AnyBackend& backend) {
    key_file_ = read_small_file(path);
    if (auto container = open_pkcs12(path, key_file_, password)) {
      if (container->key.empty()) throw Failure(path + ": the PKCS#12 container holds no private key");
      key_file_ = std::move(container->key);
      chain_ = std::move(container->certificates);
      if (!chain_.empty()) chain_path_ = path;
    }
    key_ = key_from(path, key_file_, password, backend, "--ca-key-password-file");
  }

  void warn_of_unused(der::Bytes beside_the_key) const {
    const auto used = require(pkix::read_certificates(chain_), chain_path_);
    for (const pkix::OwnedCertificate& each : require(pkix::read_certificates(beside_the_key), "--ca-key")) {
      if (std::ranges::any_of(used, [&](const auto& other) { return der::equal(other.encoded(), each.encoded()); }))
        continue;
      warn("the certificate of " + pkix::quoted(pkix::to_string(each->tbs.subject)) +
           " in --ca-key is not in --ca-cert, and its constraints do not count");
    }
  }

  /// The key's own, wherever it stands; without a key, the first.
  pkix::OwnedCertificate find_certificate() const {
    const auto is_wanted = [this](const pkix::OwnedCertificate& each) {
      return !key_ || crypto::is_key_of(*key_, *each);
    };
    if (const auto first = pkix::OwnedCertificate::load(chain_); first && is_wanted(*first)) return *first;
    const auto all = require(pkix::read_certificates(chain_), chain_path_);
    const auto found = std::ranges::find_if(all, is_wanted);
    if (found == all.end()) throw Failure("--ca-key is not the key of --ca-cert");
    return *found;
  }

  pkix::Secret key_file_;
  std::optional<PrivateKey> key_;
  std::optional<TokenKey> token_;
  pkix::Secret chain_;
  std::string chain_path_;
  std::optional<pkix::OwnedCertificate> certificate_;
};

}  // namespace derkit::cli
