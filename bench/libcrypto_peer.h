#pragma once

#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/x509.h>
#include <openssl/x509v3.h>

#include <memory>

#include "bench/harness.h"

// OpenSSL and BoringSSL have the same functions, and so cannot be in one program.
namespace derkit::bench {

using X509Request = std::unique_ptr<X509_REQ, decltype(&X509_REQ_free)>;

inline X509Request d2i_request(const Sample& sample) {
  const std::uint8_t* at = sample.data();
  return {d2i_X509_REQ(nullptr, &at, static_cast<long>(sample.size())), X509_REQ_free};
}

/// The certificate that derkit would make, without a look at the names.
class X509Issuer {
 public:
  explicit X509Issuer(const std::vector<Sample>& files) {
    const std::uint8_t* at = files.at(0).data();
    key_.reset(d2i_AutoPrivateKey(nullptr, &at, static_cast<long>(files[0].size())));
    at = files.at(1).data();
    certificate_.reset(d2i_X509(nullptr, &at, static_cast<long>(files[1].size())));
  }

  bool issue_all(const Sample& batch) const {
    const Held<BIO, BIO_free> input(BIO_new_mem_buf(batch.data(), static_cast<int>(batch.size())));
    const Held<BIO, BIO_free> output(BIO_new(BIO_s_mem()));
    while (BIO_pending(input.get()) != 0) {
      const X509Request request(PEM_read_bio_X509_REQ(input.get(), nullptr, nullptr, nullptr), X509_REQ_free);
      if (!request || !issue(request.get(), output.get())) return false;
    }
    return true;
  }

 private:
  template <auto Free>
  struct Freeing {
    void operator()(auto* object) const { Free(object); }
  };
  template <class T, auto Free>
  using Held = std::unique_ptr<T, Freeing<Free>>;

  bool issue(X509_REQ* request, BIO* output) const {
    const Held<EVP_PKEY, EVP_PKEY_free> key(X509_REQ_get_pubkey(request));
    if (X509_REQ_verify(request, key.get()) != 1) return false;
    const Held<X509, X509_free> made(X509_new());
    std::array<std::uint8_t, 16> random{};
    RAND_bytes(random.data(), random.size());
    const Held<BIGNUM, BN_free> serial(BN_bin2bn(random.data(), random.size(), nullptr));
    BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(made.get()));
    X509_set_version(made.get(), 2);
    X509_set_issuer_name(made.get(), X509_get_subject_name(certificate_.get()));
    X509_set_subject_name(made.get(), X509_REQ_get_subject_name(request));
    X509_gmtime_adj(X509_getm_notBefore(made.get()), 0);
    X509_gmtime_adj(X509_getm_notAfter(made.get()), 90L * 86400);
    X509_set_pubkey(made.get(), key.get());
    STACK_OF(X509_EXTENSION)* const asked = X509_REQ_get_extensions(request);
    X509_add_ext(made.get(), X509v3_get_ext(asked, X509v3_get_ext_by_NID(asked, NID_subject_alt_name, -1)), -1);
    sk_X509_EXTENSION_pop_free(asked, X509_EXTENSION_free);
    X509V3_CTX context{};
    X509V3_set_ctx(&context, certificate_.get(), made.get(), nullptr, nullptr, 0);
    for (const auto& [id, value] : {std::pair{NID_key_usage, "critical,digitalSignature"},
                                    {NID_ext_key_usage, "serverAuth"},
                                    {NID_basic_constraints, "critical,CA:FALSE"},
                                    {NID_authority_key_identifier, "keyid"},
                                    {NID_subject_key_identifier, "hash"}}) {
      const Held<X509_EXTENSION, X509_EXTENSION_free> extension(X509V3_EXT_nconf_nid(nullptr, &context, id, value));
      if (X509_add_ext(made.get(), extension.get(), -1) != 1) return false;
    }
    return X509_sign(made.get(), key_.get(), EVP_sha256()) > 0 && PEM_write_bio_X509(output, made.get()) == 1;
  }

  std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key_{nullptr, EVP_PKEY_free};
  std::unique_ptr<X509, decltype(&X509_free)> certificate_{nullptr, X509_free};
};

inline void add_libcrypto_peer(const std::string& who) {
  for (const std::string set : {"ca-p256", "ca-rsa2048"}) {
    benchmark::RegisterBenchmark(("issue/" + set).append("/").append(who).c_str(), [set](benchmark::State& state) {
      const X509Issuer issuer(load(set));
      rotate(state, load("p256-batch"), [&](const Sample& batch) { return issuer.issue_all(batch); });
    });
  }
  add("parse", "pkcs10-single", who, [](const Sample& sample) { return d2i_request(sample) != nullptr; });
  for (const char* set : {"rsa2048", "p256", "ed25519", "ml-dsa-65"}) {
    if (!std::filesystem::exists(folder_of(set)) || (who == "BoringSSL" && set == std::string("ml-dsa-65"))) continue;
    add("verify", set, who, [](const Sample& sample) {
      const X509Request request = d2i_request(sample);
      const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(X509_REQ_get_pubkey(request.get()), EVP_PKEY_free);
      return X509_REQ_verify(request.get(), key.get()) == 1;
    });
  }
}

}  // namespace derkit::bench
