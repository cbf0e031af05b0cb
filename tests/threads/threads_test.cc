#include <gtest/gtest.h>

#include <atomic>
#include <latch>
#include <set>

#include "ca/issuer.h"
#include "cli/ordered_pool.h"
#include "crmf/verify_with.h"
#include "crypto/openssl_trust.h"
#include "intake/verifier.h"
#include "intake/verify_with.h"
#include "pkcs10/builder.h"
#include "pkcs10/verify_with.h"
#include "pkix/certificate_file.h"
#include "tests/support/either_backend.h"
#include "tests/support/requests.h"

namespace derkit::test {

using Pool = cli::OrderedPool<std::size_t, std::size_t>;

TEST(OrderedPool, KeepsOrderAndBoundsWhatIsUnderWay) {
  std::size_t produced = 0;
  std::atomic<std::size_t> consumed = 0;
  Pool::run(4, {.produce =
                    [&] {
                      EXPECT_LE(produced - consumed, 16U);
                      return produced < 2000 ? std::optional(produced++) : std::nullopt;
                    },
                .work =
                    [](std::size_t task) {
                      if (task % 100 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
                      return task;
                    },
                .consume = [&](std::size_t result) { EXPECT_EQ(result, consumed++); }});
  EXPECT_EQ(consumed, 2000U);
}

TEST(OrderedPool, StopsAnEndlessRunAtTheFirstFailure) {
  std::size_t produced = 0;
  const Pool::Stages stages{.produce = [&] { return produced++; },
                            .work = [](std::size_t task) { return task; },
                            .consume =
                                [](std::size_t result) {
                                  if (result == 50) throw std::range_error("full");
                                }};
  EXPECT_THROW(Pool::run(4, stages), std::range_error);
}

/// Runs `job` on four threads that start together, and so meet whatever a library sets up on first use.
template <class Job>
static auto on_four_threads(const Job& job) {
  std::array<decltype(job()), 4> results{};
  std::latch start(results.size());
  {
    std::vector<std::jthread> threads;
    threads.reserve(results.size());
    for (auto& result : results) {
      threads.emplace_back([&] {
        start.arrive_and_wait();
        result = job();
      });
    }
  }
  return results;
}

TEST(Library, OpensEnvelopesOnManyThreads) {
  const intake::Verifier verifier(EitherBackend(), {},
                                  {.check_signer = *crypto::TrustStore::load(fixture("enrolment/keys/root.pem"))});
  for (const std::string name : {"cmp/ir-signed.der", "cms/renewal-ber.der", "cms/cmc-crmf.der"}) {
    const Data file = fixture("enrolment/" + name);
    const auto verify = [&] { return verifier.verify(file).at(0)->verified(); };
    EXPECT_EQ(on_four_threads(verify), (std::array{true, true, true, true})) << name;
  }
}

TEST(Library, LoadsKeysAndSignsFromManyThreads) {
  for (const auto library : {cli::Library::cryptopp, cli::Library::openssl}) {
    const EitherBackend backend(library);
    for (const std::string name : {"p256.pem", "dsa.pem", "rsa.pem", "ed25519.pem"}) {
      const Data file = fixture("keys/" + name);
      const auto sign_and_verify = [&] {
        const auto key = *crypto::BasicPrivateKey<EitherBackend>::load(file, {}, backend);
        const Data request = *pkcs10::Builder().subject("CN=example.com").sign(key);
        return pkcs10::verify_with(backend, *pkcs10::parse(request), {.policy = pkix::Policy::legacy()}).verified();
      };
      for (const bool verified : on_four_threads(sign_and_verify)) EXPECT_TRUE(verified) << name;
    }
  }
}

TEST(Library, OneIssuerSignsOnManyThreads) {
  for (const auto library : {cli::Library::cryptopp, cli::Library::openssl}) {
    const EitherBackend backend(library);
    const auto key = *crypto::BasicPrivateKey<EitherBackend>::load(fixture("enrolment/keys/ca.key"), {}, backend);
    const Data chain = fixture("enrolment/keys/ca.pem");
    const auto time = (*pkix::OwnedCertificate::load(chain))->tbs.validity.not_before.date_time().time_point();
    const ca::Issuer issuer = *ca::Issuer::load(key, chain, {}, time);
    const ca::Right right = *ca::AllowList::of({"example.com"});
    const intake::Request request = intake::verify_with(backend, fixture("clients/openssl-p-256.pem")).at(0);
    const auto issue = [&] {
      const ca::Prepared prepared = *issuer.prepare(request, right, time);
      const Data made = *issuer.sign(prepared);
      // Attaching verifies the signature.
      EXPECT_TRUE(issuer.attach(prepared, der::decode<pkix::Certificate>(made)->signature.bytes()));
      return der::to_hex(prepared.fields().serial_number.bytes());
    };
    const auto serials = on_four_threads(issue);
    EXPECT_EQ(std::set(serials.begin(), serials.end()).size(), serials.size());
  }
}

/// One backend, one CA key, one context and the same views serve every thread.
TEST(Library, GivesTheSameVerdictsFromManyThreads) {
  std::vector<Data> requests;
  for (const std::string& name : request_fixtures()) requests.push_back(request_der(name));
  const auto certificate = *pkix::OwnedCertificate::load(fixture("keys/ca-rsa.pem"));
  for (const auto library : {cli::Library::cryptopp, cli::Library::openssl}) {
    const EitherBackend backend(library);
    const auto key = *crypto::BasicPrivateKey<EitherBackend>::load(fixture("keys/ca-rsa.key.der"), {}, backend);
    const crypto::Context context{.secret = der::as_bytes("correct horse"), .ca = {&key, &*certificate}};
    const auto count_verified = [&] {
      std::size_t count = 0;
      for (const Data& bytes : requests) {
        if (const auto request = pkcs10::parse(bytes))
          count += std::size_t{pkcs10::verify_with(backend, *request, context).verified()};
        if (const auto messages = crmf::parse(bytes))
          count += std::size_t{crmf::verify_with(backend, *messages, context).at(0).verified()};
      }
      return count;
    };
    const auto counts = on_four_threads(count_verified);
    EXPECT_GT(counts[0], 50U);
    for (const std::size_t count : counts) EXPECT_EQ(count, count_verified());
  }
}

}  // namespace derkit::test
