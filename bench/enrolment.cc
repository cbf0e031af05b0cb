#include <openssl/cmp.h>

#include "bench/harness.h"
#include "crypto/openssl.h"
#include "intake/verify_with.h"

// A CMP ir: its protection, and then the proof of possession inside.
namespace derkit::bench {
namespace {

using crypto::detail::libcrypto::Deleter;

/// Both sides pin the signer's certificate, so that no path is built.
const Sample& signer() {
  static const Sample certificate = load("signer").at(0);
  return certificate;
}

bool check_with_derkit(const Sample& sample) {
  static const crypto::Context context;
  static const der::Bytes pinned = signer();
  static const crypto::Trust trust{.secret = der::as_bytes(cmp_secret),
                                   .check_signer =
                                       [](const auto& query) {
                                         return der::equal(query.encoded, pinned)
                                                    ? pkix::Objection()
                                                    : pkix::Error(pkix::Cause::untrusted_sender,
                                                                  "not the pinned signer");
                                       },
                                   .known_certificates = {&pinned, 1}};
  return intake::verify_with(crypto::OpenSsl(), pkix::Block{pkix::to_secret(sample)}, context, trust).at(0).verified();
}

/// OpenSSL has no public way to a message's body. The proof is checked on a copy that is decoded beforehand, and that
/// keeps its key ready, which is in OpenSSL's favour.
void check_with_openssl(benchmark::State& state, const std::string& set) {
  const std::vector<Sample> samples = load(set);
  const der::Bytes body = cmp::parse(samples.at(0))->body.content();
  const std::uint8_t* at = body.data();
  const std::unique_ptr<OSSL_CRMF_MSGS, Deleter<OSSL_CRMF_MSGS_free>> requests(
      d2i_OSSL_CRMF_MSGS(nullptr, &at, static_cast<long>(body.size())));
  at = signer().data();
  const std::unique_ptr<X509, Deleter<X509_free>> pinned(d2i_X509(nullptr, &at, static_cast<long>(signer().size())));
  const std::unique_ptr<OSSL_CMP_CTX, Deleter<OSSL_CMP_CTX_free>> context(OSSL_CMP_CTX_new(nullptr, nullptr));
  OSSL_CMP_CTX_set_log_verbosity(context.get(), OSSL_CMP_LOG_ERR);
  OSSL_CMP_CTX_set1_secretValue(context.get(), der::as_bytes(cmp_secret).data(), static_cast<int>(cmp_secret.size()));
  OSSL_CMP_CTX_set1_srvCert(context.get(), pinned.get());
  rotate(state, samples, [&](const Sample& sample) {
    const std::uint8_t* start = sample.data();
    const std::unique_ptr<OSSL_CMP_MSG, Deleter<OSSL_CMP_MSG_free>> message(
        d2i_OSSL_CMP_MSG(nullptr, &start, static_cast<long>(sample.size())));
    return OSSL_CMP_validate_msg(context.get(), message.get()) == 1 &&
           OSSL_CRMF_MSGS_verify_popo(requests.get(), 0, 0, nullptr, nullptr) == 1;
  });
}

}  // namespace

void add_enrolment() {
  for (const std::string set : {"ir-mac", "ir-signed"}) {
    add("enrol", set, "derkit", check_with_derkit);
    benchmark::RegisterBenchmark(("enrol/" + set + "/OpenSSL").c_str(), check_with_openssl, set);
  }
}

}  // namespace derkit::bench
