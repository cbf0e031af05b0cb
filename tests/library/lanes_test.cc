#include <random>

#include "crypto/libcrypto_backend.h"
#include "intake/verifier.h"
#include "tests/library/enrolment.h"
#include "tests/library/forgers.h"
#include "tests/library/stand_in_lanes.h"

namespace derkit::test::batches {

using Files = std::vector<Data>;

constexpr std::array kinds{"rsa2048", "rsa3072", "rsa4096", "p256", "p384"};

/// Two for each kind that is quick to make.
const Key& key_of(std::string_view name, std::size_t number = 0) {
  const std::string kind(name);
  static std::map<std::string, const Key*> keys;
  const bool is_stored = kind == "rsa3072" || kind == "rsa4096";
  const Key*& key = keys[kind + std::to_string(is_stored ? 0 : number % 2)];
  if (key == nullptr) key = &kept(must(is_stored ? Key::load(fixture("lanes/" + kind + ".pem")) : Key::generate(kind)));
  return *key;
}

pkcs10::Builder named(std::size_t number) { return pkcs10::Builder().subject("CN=host" + std::to_string(number)); }

Files good(const std::string& kind, std::size_t count) {
  static std::map<std::string, Files> made;
  Files& all = made[kind];
  while (all.size() < count) all.push_back(must(named(all.size()).sign(key_of(kind, all.size()))));
  return {all.begin(), all.begin() + static_cast<std::ptrdiff_t>(count)};
}

/// The parameter says whether the lanes are crypto_mb's.
class Batches : public testing::TestWithParam<bool> {
 protected:
  void SetUp() override {
    if (GetParam()) backend.given = backend.AnyBackend::lanes();
    if (backend.given == nullptr) GTEST_SKIP() << "crypto_mb is not built in, or this processor lacks AVX-512 IFMA";
  }

  static std::vector<std::string> described(const std::vector<intake::Checked>& requests) {
    std::vector<std::string> lines;
    for (const intake::Checked& request : requests) {
      const auto& [status, cause, reason, proof, deviations] = request.verdict();
      lines.push_back((std::ostringstream() << status << ' ' << to_string(cause) << ' ' << reason << ' ' << proof << ' '
                                            << deviations.bits << ' ' << request->old_certificate.size())
                          .str());
    }
    return lines;
  }

  /// The first verdict of each file, once all are seen to be what `verify` gives. `one_by_one` then counts the
  /// signatures that the lanes have not decided.
  std::vector<pkix::Verdict> verify_all(const Files& files, const intake::Knowledge& knowledge = {},
                                        const pkix::Policy& policy = {}, const intake::Caller& caller = {}) {
    const intake::Verifier verifier(crypto::AnyBackend(backend), policy, knowledge);
    std::vector<intake::Submission> submissions;
    for (const Data& file : files) submissions.push_back({file, caller});
    *backend.one_by_one = 0;
    const auto together = verifier.verify_all(submissions);
    one_by_one = *backend.one_by_one;
    std::vector<pkix::Verdict> verdicts;
    EXPECT_EQ(together.size(), files.size());
    for (std::size_t i = 0; i < files.size(); ++i) {
      EXPECT_EQ(described(together.at(i)), described(verifier.verify(files[i], caller))) << der::to_hex(files[i]);
      verdicts.push_back(together.at(i).at(0).verdict());
    }
    return verdicts;
  }

  /// The verdict on a request among enough good ones to fill the lanes.
  pkix::Verdict among_good(const std::string& kind, const Data& request) {
    Files files = good(kind, 8);
    files.insert(files.begin() + 3, request);
    const std::vector<pkix::Verdict> verdicts = verify_all(files);
    EXPECT_EQ(std::ranges::count_if(verdicts, &pkix::Verdict::verified), 8 + int{verdicts[3].verified()});
    EXPECT_LE(one_by_one, 2U);
    return verdicts[3];
  }

  StandInLanes stand_in;
  CountingBackend backend{crypto::libcrypto_backend(), &stand_in};
  std::size_t one_by_one = 0;
};

INSTANTIATE_TEST_SUITE_P(On, Batches, testing::Bool(),
                         [](const auto& test) { return test.param ? "CryptoMb" : "StandIn"; });

TEST_P(Batches, RejectAWeakModulusAmongGoodKeys) {
  for (const auto& [name, reason] :
       {std::pair("close-primes", "Fermat"), {"roca", "ROCA"}, {"small-factor", "has the factor"}})
    EXPECT_TRUE(
        refused(among_good("rsa2048", fixture("profile/" + std::string(name) + ".der")), Cause::policy, reason));
}

TEST_P(Batches, EachKindIsGatheredAndASmallRestGoesTheUsualWay) {
  Files files;
  for (std::size_t i = 0; i < 10; ++i) {
    for (const char* kind : kinds) files.push_back(good(kind, 10)[i]);
  }
  EXPECT_TRUE(std::ranges::all_of(verify_all(files), &pkix::Verdict::verified));
  EXPECT_EQ(one_by_one, 2 * kinds.size());
  verify_all(good("p256", 15));
  EXPECT_EQ(one_by_one, 0U);
  EXPECT_TRUE(verify_all({}).empty());
}

TEST_P(Batches, OtherKindsGoTheUsualWay) {
  for (const Key& key :
       {key_of("p521"), key_of("ed25519"), key_of("secp256k1"), must(key_of("rsa2048").with({.pss = true}))}) {
    EXPECT_TRUE(verified(verify_all(Files(8, must(named(0).sign(key)))).back()));
    EXPECT_EQ(one_by_one, 8U);
  }
}

TEST_P(Batches, ALongRequestIsNotHashedTwice) {
  pkcs10::Builder builder = named(0);
  for (int i = 0; i < 100; ++i) builder.alt_name("DNS:host" + std::to_string(i) + ".a-long-domain.example");
  EXPECT_TRUE(verified(verify_all(Files(8, must(builder.sign(key_of("p256"))))).back()));
  EXPECT_EQ(one_by_one, 8U);
}

TEST_P(Batches, ABackendThatReplacesVerifyInheritsNoLanes) {
  struct Refusing : CountingBackend {
    static crypto::Outcome verify(const pkix::PublicKey& /*key*/, const pkix::SignatureScheme& /*scheme*/,
                                  der::Bytes /*message*/, const crypto::Signature& /*signature*/) {
      return crypto::Outcome::unsupported;
    }
  };
  const Data request = good("p256", 1)[0];
  const auto all =
      intake::Verifier(crypto::AnyBackend(Refusing{backend})).verify_all(std::vector<intake::Submission>(8, {request}));
  EXPECT_EQ(all.at(7).at(0).verdict().status, pkix::Status::unsupported);
}

TEST_P(Batches, ADigestOfAnyLengthIsTakenAndThePolicyStillJudgesItsHash) {
  for (const char* kind : {"rsa2048", "p256", "p384"}) {
    for (const Hash hash : {Hash::sha1, Hash::sha224, Hash::sha256, Hash::sha384, Hash::sha512, Hash::sha3_256}) {
      pkix::SignatureScheme scheme{*kind == 'r' ? pkix::SignatureKind::rsa_pkcs1 : pkix::SignatureKind::ecdsa, hash};
      const Files files(8, must(named(0).sign(must(key_of(kind).with_scheme(scheme)))));
      EXPECT_TRUE(verified(verify_all(files, {}, pkix::Policy::legacy()).back()));
      EXPECT_EQ(one_by_one, 0U);
      if (hash == Hash::sha1) {
        EXPECT_TRUE(refused(verify_all(files).back(), Cause::policy, "SHA-1"));
      }
    }
  }
}

TEST_P(Batches, AWrongSignatureInAnyPlaceIsDecidedAgainAndHarmsNoOther) {
  for (const char* kind : kinds) {
    for (const unsigned wrong : {0x01U, 0x02U, 0x04U, 0x08U, 0x10U, 0x20U, 0x40U, 0x80U, 0x7FU, 0xFEU, 0xFFU}) {
      const std::bitset<8> is_wrong(wrong);
      Files files = good(kind, 8);
      for (std::size_t i = 0; i < 8; ++i) files[i] = flipped(files[i], is_wrong[i] ? 1 : 0);
      const std::vector<pkix::Verdict> verdicts = verify_all(files);
      for (std::size_t i = 0; i < 8; ++i) EXPECT_EQ(verdicts[i].cause, is_wrong[i] ? Cause::wrong_proof : Cause::none);
      EXPECT_EQ(one_by_one, is_wrong.count());
    }
  }
}

TEST_P(Batches, AKeyOffItsCurveIsRefusedThoughTheLanesWouldAcceptItsSignature) {
  for (const auto& [kind, curve, hash] :
       {std::tuple("p256", pkix::Curve::p256, Hash::sha256), {"p384", pkix::Curve::p384, Hash::sha384}}) {
    const OffCurve point{curve};
    Forger forger{&key_of(kind), [&, hash = hash](der::Bytes message) {
                    return point.sign(digest_of(message, hash), *backend.given);
                  }};
    forger.claimed.subject_public_key = bits(concat({{4}, point.x, point.y}));
    EXPECT_TRUE(refused(among_good(kind, must(named(0).sign(forger))), Cause::bad_key, "not on its curve"));
  }
}

TEST_P(Batches, RAndSMustBeInRange) {
  for (const auto& [kind, curve] : {std::pair("p256", pkix::Curve::p256), {"p384", pkix::Curve::p384}}) {
    CurveMath math(curve);
    const auto plus_order = [&](const Data& number) {
      BIGNUM* const sum = math.of(number);
      BN_add(sum, sum, math.order());
      return BigNumbers::bytes_of(sum);
    };
    for (std::size_t change = 0; change < 6; ++change) {
      const Forger forger{&key_of(kind), [&, kind = kind](der::Bytes message) {
                            const Data right = must(key_of(kind).sign(message));
                            const auto pair = must(der::decode<der::SequenceOf<der::Integer>>(right));
                            std::vector<Data> numbers;
                            for (const der::Integer& each : pair)
                              numbers.push_back(der::to_buffer(each.unsigned_bytes()));
                            Data& changed = numbers.at(change % 2);
                            changed = std::array{Data(), plus_order({}), plus_order(changed)}.at(change / 2);
                            return pair_of(numbers[0], numbers[1]);
                          }};
      EXPECT_EQ(among_good(kind, must(named(0).sign(forger))).cause, Cause::wrong_proof) << kind << ' ' << change;
    }
  }
}

TEST_P(Batches, ADigestAboveTheOrderIsReduced) {
  const Data request = fixture("lanes/digest-above-order.der");
  ASSERT_GT(digest_of(must(pkcs10::parse(request)).info.received()),
            BigNumbers::bytes_of(CurveMath(pkix::Curve::p256).order()));
  EXPECT_TRUE(verified(among_good("p256", request)));
  EXPECT_EQ(among_good("p256", flipped(request, 1)).cause, Cause::wrong_proof);
}

TEST_P(Batches, AnRsaSignatureMustBeBelowTheModulus) {
  for (const char* kind : {"rsa3072", "rsa4096"}) {
    const Key& key = key_of(kind);
    const pkix::SubjectPublicKeyInfo spki = key.public_key();
    const der::Bytes modulus = must(pkix::read_public_key(spki)).value;
    const Forger forger{&key, [&](der::Bytes message) {
                          BigNumbers numbers;
                          BIGNUM* const sum = numbers.of(must(key.sign(message)));
                          BN_add(sum, sum, numbers.of(modulus));
                          return BigNumbers::bytes_of(sum);
                        }};
    Data request;
    for (std::size_t i = 0; request.empty() || must(pkcs10::parse(request)).signature.bytes().size() != modulus.size();
         ++i)
      request = must(named(i).sign(forger));
    EXPECT_TRUE(refused(among_good(kind, request), Cause::wrong_proof, "another key"));
  }
}

TEST_P(Batches, AllOfThePaddingCounts) {
  const Key& key = key_of("rsa2048");
  // RFC 8017 section 9.2, note 1.
  const Data prefix = hex("3031300d060960864801650304020105000420");
  const auto padded = [](const Data& start, const Data& end) {
    return concat({start, Data(255 - start.size() - end.size(), 0xFF), {0}, end});
  };
  const std::vector<std::function<Data(const Data&)>> blocks{
      [&](const Data& digest) { return padded(hex("0001"), concat({prefix, digest})); },
      [&](const Data& digest) { return padded(hex("0101"), concat({prefix, digest})); },
      [&](const Data& digest) { return padded(hex("0002"), concat({prefix, digest})); },
      [&](const Data& digest) { return padded(hex("0001fffe"), concat({prefix, digest})); },
      [&](const Data& digest) { return padded(hex("0001"), concat({prefix, digest, Data(100, 9)})); },
      [&](const Data& digest) {
        return padded(hex("0001"), concat({hex("302f300b06096086480165030402010420"), digest}));
      },
      [&](const Data& digest) { return padded(hex("0001"), digest); }};
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    const Forger forger{&key, [&](der::Bytes message) { return root_of(key, blocks[i](digest_of(message))); }};
    EXPECT_EQ(among_good("rsa2048", must(named(0).sign(forger))).cause, i == 0 ? Cause::none : Cause::wrong_proof) << i;
  }
}

TEST_P(Batches, OnlyAProofWaitsAndNotAnEnvelopesSignature) {
  const Key& key = key_of("p256");
  const Data message = must(named_request().sign(key));
  const Data wrapped = signed_by(key, good("p256", 1)[0]);
  const intake::Knowledge knowledge{.envelope_password = pkix::to_secret(password),
                                    .check_signer = by_any_signer.check_signer};
  Files files(6, wrapped);
  files.insert(files.end(), {under_mac(cmp_header(), ir_of(message)),
                             under_mac(cmp_header(), ir_of(flipped(message, 1))), flipped(wrapped, 1)});
  const std::vector<pkix::Verdict> verdicts = verify_all(files, knowledge);
  EXPECT_EQ(std::ranges::count_if(verdicts, &pkix::Verdict::verified), 7);
  EXPECT_EQ(verdicts[7].cause, Cause::wrong_proof);
  EXPECT_EQ(verdicts[8].cause, Cause::wrong_protection);
  EXPECT_EQ(one_by_one, 7U + 1);
}

TEST_P(Batches, AWrongSignatureStillKeepsTheHostFromBeingAskedForAPassword) {
  const Data message =
      must(crmf::sign_with_password(EitherBackend(), crmf::Builder(), key_of("p256"), password, {.iterations = 100}));
  int asked = 0;
  const intake::Knowledge knowledge{
      .find_proof_password = [&](const crypto::SecretQuery& /*query*/) { return ++asked, pkix::to_secret(password); }};
  EXPECT_EQ(verify_all(Files(8, flipped(message, 1)), knowledge).back().cause, Cause::wrong_proof);
  EXPECT_EQ(asked, 0);
  EXPECT_TRUE(verified(verify_all(Files(8, message), knowledge).back()));
}

TEST_P(Batches, TheRequestsOfOneBlockShareItsLimitOnWork) {
  Data messages;
  for (std::int64_t id = 0; id < 16; ++id) {
    const Data one = must(named_request().id(id).sign(key_of("p384")));
    messages = concat({messages, der::to_buffer(der::first_element(one).content)});
  }
  const Data block = tlv(0x30, messages);
  pkix::Policy policy;
  policy.limits.work = 500;
  verify_all({block, block}, {}, policy);
  const intake::Verifier verifier(crypto::AnyBackend(backend), policy);
  const auto all = verifier.verify_all(std::vector{pkix::Block{pkix::to_secret(block)}, pkix::Block()});
  EXPECT_TRUE(all.at(0).at(8));
  EXPECT_EQ(all.at(0).at(15).verdict().cause, Cause::limit);
  EXPECT_EQ(all.at(1).at(0).verdict().status, pkix::Status::malformed);
}

TEST_P(Batches, EachFileHasItsOwnCaller) {
  const Data vouched_for = must(named_request().ra_verified(key_of("p256").public_key()));
  const std::array<intake::Submission, 2> files{{{vouched_for, {.is_trusted_ra = true}}, {vouched_for}}};
  const auto all = intake::Verifier(crypto::AnyBackend(backend)).verify_all(files);
  EXPECT_TRUE(all.at(0).at(0));
  EXPECT_EQ(all.at(1).at(0).verdict().cause, Cause::needs_trusted_ra);
}

TEST_P(Batches, TheFixturesAndTheirMutantsGetTheSameVerdictsBothWays) {
  Files seeds;
  for (const std::string& name : request_fixtures()) seeds.push_back(request_der(name));
  for (const std::string& name :
       fixtures_in({"field", "hostile/cms", "hostile/proof", "reported/cmc", "reported/cmp", "reported/statement",
                    "enrolment/cmp", "enrolment/cms", "enrolment/scep"}))
    seeds.push_back(fixture(name));
  const intake::Knowledge knowledge{
      .ca_key = must(Key::load(fixture("enrolment/keys/ca.key"))),
      .ca_certificate = must(pkix::OwnedCertificate::load(fixture("enrolment/keys/ca.pem")))};
  verify_all(seeds, knowledge);
  verify_all(seeds, {}, pkix::Policy::legacy(), {.is_trusted_ra = true});

  std::mt19937 random(1);  // The same batches in each run.
  for (int round = 0; round < 12; ++round) {
    Files files;
    for (int i = 0; i < 64; ++i) {
      Data file =
          random() % 4 == 0 ? seeds[random() % seeds.size()] : good(kinds.at(random() % kinds.size()), 8)[random() % 8];
      if (random() % 2 == 0 && !file.empty())
        file[random() % file.size()] ^= static_cast<std::uint8_t>(1U << random() % 8);
      // Some files have several blocks.
      if (random() % 8 == 0) file = concat({good("p256", 1)[0], file});
      files.push_back(std::move(file));
    }
    verify_all(files);
  }
}

TEST_P(Batches, NoLaneAffectsAnother) {
  if (!GetParam()) GTEST_SKIP() << "the stand-in works on one lane at a time";
  for (const std::string kind : kinds) {
    const Files files = good(kind, 8);
    // For each lane: the key, the signature's numbers, the digest, and those with a fault.
    std::array<std::array<crypto::RsaLane, 3>, 8> rsa{};
    std::array<std::array<crypto::EcdsaLane, 3>, 8> ecdsa{};
    std::array<Data, 8> powers;
    std::array<Data, 8> digests;
    pkix::PublicKey key;
    for (std::size_t i = 0; i < 8; ++i) {
      const pkcs10::Request request = must(pkcs10::parse(files[i]));
      key = must(pkix::read_public_key(request.info.public_key));
      const der::Bytes signature = request.signature.bytes();
      const std::size_t size = key.bits() / 8;
      digests[i] = digest_of(request.info.received(), kind == "p384" ? Hash::sha384 : Hash::sha256);
      if (key.type == pkix::KeyType::rsa) {
        powers[i].resize(size);
        rsa[i] = {{{}, {key.value, signature, powers[i]}, {key.value, kept(flipped(signature, 1)), powers[i]}}};
        continue;
      }
      std::vector<der::Bytes> pair;
      for (const der::Integer& each : must(der::decode<der::SequenceOf<der::Integer>>(signature)))
        pair.emplace_back(kept(BigNumbers::bytes_of(BigNumbers().of(each.unsigned_bytes()), size)));
      ecdsa[i][1] = ecdsa[i][2] = {key.value.subspan(1, size), key.value.last(size), pair[0], pair[1], digests[i]};
      ecdsa[i][2].s = kept(i % 2 == 0 ? flipped(pair[1], 1) : Data(size));
    }
    // Each digit in base 3 says whether a lane is idle, good or bad.
    for (std::size_t mixture = 0; mixture < 6561; ++mixture) {
      std::array<crypto::RsaLane, 8> rsa_lanes{};
      std::array<crypto::EcdsaLane, 8> ecdsa_lanes{};
      crypto::Lanes::Mask expected;
      for (std::size_t i = 0, rest = mixture; i < 8; ++i, rest /= 3) {
        rsa_lanes[i] = rsa[i].at(rest % 3);
        ecdsa_lanes[i] = ecdsa[i].at(rest % 3);
        expected[i] = rest % 3 == 1;
        std::ranges::fill(powers[i], 0);
      }
      const bool is_rsa = key.type == pkix::KeyType::rsa;
      crypto::Lanes::Mask found =
          is_rsa ? backend.given->raise(key.bits(), rsa_lanes) : backend.given->verify(key.curve, ecdsa_lanes);
      for (std::size_t i = 0; is_rsa && i < 8; ++i)
        found[i] = found[i] && der::equal(der::Bytes(powers[i]).last(32), digests[i]);
      ASSERT_EQ(found, expected) << kind << ' ' << mixture;
    }
  }
}

class FaultyLanes : public Batches {};
INSTANTIATE_TEST_SUITE_P(On, FaultyLanes, testing::Values(false), [](const auto& /*test*/) { return "StandIn"; });

TEST_P(FaultyLanes, AKindThatFailsItsTrialInOneLaneStaysOff) {
  Files files = good("p256", 8);
  files[5] = flipped(files[5], 1);
  stand_in.distort = [](crypto::Lanes::Mask mask) { return mask.set(5); };
  EXPECT_EQ(verify_all(files)[5].cause, Cause::wrong_proof);
  EXPECT_EQ(one_by_one, 8U);
  stand_in.distort = [](crypto::Lanes::Mask mask) { return mask; };
  verify_all(files);
  EXPECT_EQ(one_by_one, 8U);
  verify_all(good("p384", 8));
  EXPECT_EQ(one_by_one, 0U);
}

TEST_P(FaultyLanes, WhatTheyDeclineOrThrowAtIsDecidedTheUsualWay) {
  const Files files = good("rsa2048", 8);
  verify_all(files);
  stand_in.distort = [](crypto::Lanes::Mask mask) { return mask.reset(2); };
  EXPECT_TRUE(verified(verify_all(files)[2]));
  EXPECT_EQ(one_by_one, 1U);
  stand_in.distort = [](crypto::Lanes::Mask /*mask*/) -> crypto::Lanes::Mask { throw std::runtime_error("down"); };
  EXPECT_TRUE(verified(verify_all(files)[2]));
  EXPECT_EQ(one_by_one, 8U);
}

}  // namespace derkit::test::batches
