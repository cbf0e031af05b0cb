#include <atomic>
#include <mutex>
#include <thread>

#include "intake/cmp_service.h"
#include "intake/est_service.h"
#include "intake/scep_service.h"
#include "tests/library/enrolment.h"
#include "tests/support/scep_client.h"

// The three services under one host. wire_test.cc and scep_wire_test.cc set an adversary on them.
namespace derkit::test::services {

enum class Protocol : std::uint8_t { cmp, scep, est };

/// Counts the signatures that it checks.
struct CountingBackend : EitherBackend {
  crypto::Outcome verify(const pkix::PublicKey& key, const pkix::SignatureScheme& scheme, der::Bytes message,
                         const crypto::Signature& signature) const {
    ++*count;
    return EitherBackend::verify(key, scheme, message, signature);
  }

  std::shared_ptr<std::atomic<int>> count = std::make_shared<std::atomic<int>>(0);
};

class Services : public testing::Test {
 protected:
  static const Key& ca_key() { return scep::Ca::key(); }
  static const Key& client_key() { return scep::rsa_key(0); }
  static std::vector<pkix::OwnedCertificate> chain() { return {scep::Ca::certificate()}; }
  static pkix::Name get_ca_name() { return scep::Ca::certificate()->tbs.subject; }
  static Data csr() { return scep::request_for(client_key(), "a", ""); }
  static Data pkcs_req() {
    return scep::Client{client_key()}.message("19", scep::sealed(scep::request_for(client_key(), "a", "secret")));
  }
  static Data ir(bool confirms_implicitly) {
    cmp::Header header = cmp_header();
    if (confirms_implicitly) header.general_info = list({cmp::Info{cmp::implicit_confirm, der::Any::null()}});
    return under_mac(header, ir_of(named_request().sign(client_key())));
  }
  static Data request_in(Protocol protocol) {
    return protocol == Protocol::cmp ? ir(true) : protocol == Protocol::scep ? pkcs_req() : csr();
  }

  template <class Body>
  static Data signed_under(der::Bytes certificate, const Body& body, std::uint8_t id = 1) {
    cmp::Header header = cmp_header();
    header.transaction_id = octets(Data(16, id));
    header.sender = pkix::DirectoryName(pkix::Name(kept(must(pkix::OwnedCertificate::load(certificate)))->tbs.subject));
    return must(cmp::protect_with_signature(client_key(), header, body, {&certificate, 1}));
  }

  static cmp::StatusInfo status_of(const intake::HttpResponse& response) {
    const cmp::Message message = must(cmp::parse(kept(text(response.body))));
    if (message.type() == cmp::BodyType::error) return must(cmp::read_body<cmp::ErrorBody>(message)).status;
    if (message.type() == cmp::BodyType::rp) return must(cmp::read_body<cmp::Rp>(message)).status.front();
    return must(cmp::read_body<cmp::Ip>(message)).responses.front().status;
  }
  static bool fails(const intake::HttpResponse& response, cmp::Failure bit) {
    const cmp::StatusInfo info = status_of(response);
    return info.fail_info && info.fail_info->has(bit);
  }
  static std::string log_of(const intake::HttpResponse& response) {
    std::string all;
    for (const pkix::Error& each : response.errors) all += each.message() + '\n';
    return all;
  }

  intake::HttpResponse send(Protocol protocol, const Data& body) const {
    if (protocol == Protocol::cmp) return cmp_.serve({.body = body}, host_);
    if (protocol == Protocol::scep) return scep_.serve({.body = body}, host_);
    return est_.serve({"POST", "/.well-known/est/simpleenroll", "application/pkcs10", body}, host_,
                      {.has_password = true});
  }

  bool delivers(Protocol protocol, const intake::HttpResponse& response) const {
    if (response.status != 200) return false;
    if (protocol == Protocol::cmp) return response.body.find(der::as_text(granted_)) != std::string::npos;
    if (protocol == Protocol::scep) return scep::Reply(response).outcome() == "0";
    return true;
  }

  /// The client may send the same again.
  static bool is_temporary(Protocol protocol, const intake::HttpResponse& response) {
    if (protocol != Protocol::cmp) return response.status == 500 || response.status == 503;
    return fails(response, cmp::Failure::system_unavail) || fails(response, cmp::Failure::system_failure);
  }

  template <class T>
  pkix::Result<T> unless_broken(std::string_view function, T value) const {
    if (broken_ != function) return value;
    if (throws_) throw std::runtime_error("out of order");
    return pkix::Error(Cause::bad_argument, "out of order");
  }

  pkix::Result<intake::Done> record(const intake::Record& record) {
    pkix::Result<intake::Done> done = unless_broken("record", intake::Done());
    if (!done) return done;
    for (const intake::Entry& each : record.entries) entries_[each.key] = each;
    published_.insert(published_.end(), record.published.begin(), record.published.end());
    for (const intake::Revoked& each : record.revoked) revoked_.emplace_back(each.certificate, each.reason);
    return done;
  }

  intake::Entry find_open_transaction() const {
    for (const auto& [key, entry] : entries_) {
      if (entry.deadline) return entry;
    }
    throw std::runtime_error("no entry has a deadline");
  }

  Data granted_ = certify(name("CN=a"), client_key().public_key(), ca_key(), get_ca_name());
  Data ra_ = certify(name("CN=RA"), client_key().public_key(), ca_key(), get_ca_name(), {}, 8);
  intake::Decision decision_ = pkix::Granted{granted_};
  std::atomic<int> decisions_ = 0;
  std::string broken_;
  bool throws_ = true;
  bool has_room_ = true;
  std::mutex mutex_;
  std::map<std::string, intake::Entry> entries_;
  std::vector<Data> published_;
  std::vector<std::pair<Data, int>> revoked_;
  intake::Host host_{
      .decide =
          [this](const intake::Cleared& /*cleared*/) {
            must(unless_broken("decision", 0));
            return ++decisions_, decision_;
          },
      .record = [this](const intake::Record& change) { return record(change); },
      .recall =
          [this](const std::string& key) {
            return unless_broken("recall", entries_.contains(key) ? entries_[key].value : Data());
          },
      .take_turn =
          [this](const std::string& /*key*/) {
            return unless_broken<intake::Turn>("take_turn", std::make_shared<std::scoped_lock<std::mutex>>(mutex_));
          },
      .has_room = [this] { return must(unless_broken("has_room", has_room_)); },
      .find_password = [](const intake::Request& /*request*/) { return pkix::to_secret(text("secret")); },
      .is_ra = [this](const crypto::Identity& sender) { return der::equal(sender.certificate(), ra_); },
      .decide_revocation =
          [this](const intake::RevocationRequest& asked) {
            EXPECT_EQ(asked.serial_number, 7);
            EXPECT_EQ(asked.is_from_holder, der::equal(asked.signer.certificate(), granted_));
            return granted_;
          }};

  CountingBackend backend_;
  intake::Verifier verifier_{crypto::AnyBackend(backend_),
                             {},
                             {.ca_key = ca_key(),
                              .ca_certificate = chain().front(),
                              .envelope_password = pkix::to_secret(password),
                              .check_signer = by_any_signer.check_signer}};
  intake::CmpOptions options_{.store_key = pkix::Secret(32, 0x5A)};
  intake::CmpService cmp_ = must(intake::CmpService::make(verifier_, ca_key(), chain(), options_));
  intake::ScepService scep_ = must(intake::ScepService::make(verifier_, ca_key(), chain()));
  intake::EstService est_ = must(intake::EstService::make(verifier_, chain()));
};

class EachService : public Services, public testing::WithParamInterface<Protocol> {
 protected:
  intake::HttpResponse enrol() const { return send(GetParam(), request_); }
  bool is_enrolled() const { return delivers(GetParam(), enrol()); }

  Data request_ = request_in(GetParam());
};
INSTANTIATE_TEST_SUITE_P(In, EachService, testing::Values(Protocol::cmp, Protocol::scep, Protocol::est));

TEST_P(EachService, DeliversNothingWhileAFunctionOfTheHostFails) {
  std::vector<std::string> functions{"decision", "record", "has_room"};
  if (GetParam() != Protocol::est) functions.insert(functions.end(), {"recall", "take_turn"});
  for (const std::string& function : functions) {
    for (const bool throws : {true, false}) {
      SCOPED_TRACE(function);
      std::tie(broken_, throws_, decisions_) = std::tuple(function, throws, 0);
      const intake::HttpResponse response = enrol();
      EXPECT_TRUE(!delivers(GetParam(), response) && is_temporary(GetParam(), response));
      EXPECT_THAT(log_of(response),
                  testing::ContainsRegex("the host's " + function + (throws ? " threw" : " ") + ".*out of order"));
      EXPECT_THAT(response.body, testing::Not(HasSubstr("out of order")));
      EXPECT_EQ(decisions_, function == "record" ? 1 : 0);
    }
  }
  broken_.clear();
  EXPECT_TRUE(published_.empty() && is_enrolled());
  EXPECT_THAT(published_, ElementsAre(granted_));
}

TEST_P(EachService, FindsAFullStoreBeforeAnythingIsSigned) {
  has_room_ = false;
  const intake::HttpResponse response = enrol();
  EXPECT_TRUE(GetParam() == Protocol::cmp ? fails(response, cmp::Failure::system_unavail) : response.status == 503);
  EXPECT_THAT(response.body, HasSubstr("store is full"));
  EXPECT_TRUE(decisions_ == 0 && entries_.empty());
}

TEST_P(EachService, TakesATemporaryRefusalForTemporaryAndAnyOtherForFinal) {
  decision_ = cmp::Refusal({Cause::policy, "the HSM rests"}, cmp::Failure::system_unavail);
  EXPECT_TRUE(is_temporary(GetParam(), enrol()));
  decision_ = pkix::Error(Cause::policy, "no");
  const intake::HttpResponse response = enrol();
  EXPECT_TRUE(!delivers(GetParam(), response) && !is_temporary(GetParam(), response) && published_.empty());
}

TEST_P(EachService, DecidesNothingForAHostThatCannotRecord) {
  host_.record = nullptr;
  const intake::HttpResponse response = enrol();
  EXPECT_TRUE(response.status == 500 && decisions_ == 0);
  EXPECT_THAT(log_of(response), HasSubstr("lacks the function record"));
}

TEST_F(Services, IssueOnceForCopiesThatComeAtOnce) {
  for (const Protocol protocol : {Protocol::cmp, Protocol::scep}) {
    const Data request = request_in(protocol);
    decisions_ = 0;
    std::vector<std::thread> threads(4);
    for (std::thread& each : threads) each = std::thread([&] { EXPECT_EQ(send(protocol, request).status, 200); });
    for (std::thread& each : threads) each.join();
    EXPECT_EQ(decisions_, 1);
  }
  EXPECT_EQ(published_.size(), 2U);
}

TEST_F(Services, AreNotMadeFromWhatCannotWork) {
  const intake::Verifier bare{EitherBackend()};
  EXPECT_THAT(complaint(intake::CmpService::make(bare, ca_key(), chain(), options_)), HasSubstr("anyone"));
  EXPECT_THAT(complaint(intake::CmpService::make(verifier_, ca_key(), chain(), {})), HasSubstr("store_key"));
  EXPECT_THAT(complaint(intake::CmpService::make(verifier_, client_key(), chain(), options_)),
              HasSubstr("not the signer's"));
  EXPECT_THAT(complaint(intake::ScepService::make(bare, ca_key(), chain())), HasSubstr("ca_key"));
  EXPECT_THAT(complaint(intake::ScepService::make(verifier_, ca_key(), chain(), {std::chrono::seconds(0)})),
              HasSubstr("memory"));
  EXPECT_THAT(complaint(intake::ScepService::make(verifier_, ca_key(), {})), HasSubstr("no certificate"));
  EXPECT_THAT(complaint(intake::EstService::make(verifier_, {})), HasSubstr("no certificate"));
}

TEST_F(Services, RevokeWhatTheirSignerFailsToAnswerWith) {
  struct Offline {
    static pkix::SubjectPublicKeyInfo public_key() { return ca_key().public_key(); }
    static pkix::AlgorithmIdentifier signature_algorithm() { return ca_key().signature_algorithm(); }
    static pkix::Result<Data> sign(der::Bytes /*message*/) { throw std::runtime_error("the HSM is offline"); }
  };
  cmp_ = must(intake::CmpService::make(verifier_, Offline(), chain(), options_));
  scep_ = must(intake::ScepService::make(verifier_, Offline(), chain()));
  for (const intake::HttpResponse& response :
       {send(Protocol::cmp, signed_under(granted_, ir_of(named_request().sign(client_key())))),
        send(Protocol::scep, pkcs_req())}) {
    EXPECT_EQ(response.status, 500);
    EXPECT_THAT(log_of(response), HasSubstr("the host's signer threw an exception: the HSM is offline"));
  }
  EXPECT_TRUE(published_.empty() && revoked_.size() == 2);
}

TEST_F(Services, CmpSendsNoSignatureThatFailsToVerify) {
  struct FaultySigner {
    static pkix::SubjectPublicKeyInfo public_key() { return ca_key().public_key(); }
    static pkix::AlgorithmIdentifier signature_algorithm() { return ca_key().signature_algorithm(); }
    static pkix::Result<Data> sign(der::Bytes message) { return flipped(must(ca_key().sign(message)), 1); }
  };
  cmp_ = must(intake::CmpService::make(verifier_, FaultySigner(), chain(), options_));
  const intake::HttpResponse response =
      send(Protocol::cmp, signed_under(granted_, ir_of(named_request().sign(client_key()))));
  EXPECT_EQ(response.status, 500);
  EXPECT_THAT(log_of(response), HasSubstr("does not verify"));
  EXPECT_TRUE(published_.empty());
}

TEST_F(Services, CmpRevokesOnceWhatASilentClientHasNotConfirmed) {
  ASSERT_TRUE(delivers(Protocol::cmp, send(Protocol::cmp, ir(false))));
  const intake::Entry entry = find_open_transaction();
  EXPECT_TRUE(entry.deadline && !entry.expiry && published_.empty());
  broken_ = "record";
  EXPECT_THAT(complaint(cmp_.abandon(entry.key, host_)), HasSubstr("record threw"));
  broken_.clear();
  for (const std::string& key : {entry.key, entry.key, std::string(64, '0')}) must(cmp_.abandon(key, host_));
  EXPECT_THAT(revoked_, ElementsAre(std::pair(granted_, 0)));
  // The transaction's entry, and the tombstones of its first message and of its certificate.
  EXPECT_TRUE(entries_.size() == 3 && !entries_[entry.key].deadline);
  EXPECT_TRUE(fails(send(Protocol::cmp, ir(false)), cmp::Failure::transaction_id_in_use));
}

TEST_F(Services, CmpWaitsForLongerThanItTellsAClientTo) {
  decision_ = pkix::Later{std::chrono::hours(3)};
  EXPECT_EQ(status_of(send(Protocol::cmp, ir(false))).status, cmp::status::waiting);
  EXPECT_GT(entries_.begin()->second.deadline.value(), std::chrono::system_clock::now() + std::chrono::hours(3));
}

TEST_F(Services, CmpOpensWhatTheReleasesSaved) {
  const std::string key = der::to_hex(backend_.digest(Hash::sha256, {text("6 anyone"), Data(16, 1)}, 1));
  for (const std::string state : {"unseen", "challenged", "confirming", "ended", "waiting", "concluded"}) {
    entries_[key].value = fixture("saved/" + state + ".der");
    revoked_.clear();
    EXPECT_EQ(complaint(cmp_.abandon(key, host_)), "(no error)") << state;
    EXPECT_TRUE(state != "confirming" || !revoked_.empty());
  }
  entries_[key].value.back() ^= 1;
  EXPECT_THAT(complaint(cmp_.abandon(key, host_)), HasSubstr("damaged"));
}

TEST_F(Services, CmpRevokesForAHolderOrAnRaAndOnlyOnRecord) {
  const pkix::Extension reason{der::oid<"2.5.29.21">, false, octets(hex("0a0104"))};
  cmp::RevDetails details{.crl_entry_details = pkix::Extensions(list({reason}))};
  details.cert_details.serial_number = der::Integer(7);
  details.cert_details.issuer = get_ca_name();
  const cmp::Rr rr(list({details}));
  const Data other = certify(name("CN=b"), client_key().public_key(), ca_key(), get_ca_name(), {}, 9);
  has_room_ = false;
  EXPECT_TRUE(fails(send(Protocol::cmp, signed_under(other, rr)), cmp::Failure::not_authorized));
  broken_ = "record";
  EXPECT_TRUE(fails(send(Protocol::cmp, signed_under(granted_, rr)), cmp::Failure::system_unavail));
  EXPECT_TRUE(entries_.empty() && revoked_.empty());
  broken_.clear();
  for (const Data& signer : {granted_, ra_})
    EXPECT_EQ(status_of(send(Protocol::cmp, signed_under(signer, rr))).status, cmp::status::accepted);
  EXPECT_THAT(revoked_, ElementsAre(std::pair(granted_, 4), std::pair(granted_, 4)));
  host_.decide_revocation = nullptr;
  EXPECT_EQ(status_of(send(Protocol::cmp, signed_under(ra_, rr, 2))).status, cmp::status::rejection);
}

TEST_F(Services, CmpBelievesRaVerifiedOnlyFromAnRa) {
  const cmp::Ir claim = ir_of(named_request().ra_verified(scep::rsa_key(1).public_key()));
  for (const Data& message : {signed_under(granted_, claim), under_mac(cmp_header(), claim)})
    EXPECT_TRUE(fails(send(Protocol::cmp, message), cmp::Failure::not_authorized));
  EXPECT_EQ(decisions_, 0);
  EXPECT_EQ(status_of(send(Protocol::cmp, signed_under(ra_, claim))).status, cmp::status::accepted);
}

TEST_F(Services, ScepChecksEachOfItsTwoSignaturesOnce) {
  const Data enrolment = pkcs_req();
  const Data renewal = scep::Client{client_key(), granted_}.message("17", scep::sealed(csr()));
  for (const Data& message : {enrolment, renewal}) {
    *backend_.count = 0;
    EXPECT_TRUE(delivers(Protocol::scep, send(Protocol::scep, message)));
    // A renewal also verifies the CA's signature on the old certificate.
    EXPECT_EQ(*backend_.count, message == renewal ? 3 : 2);
    *backend_.count = 0;
    EXPECT_TRUE(verified(verifier_.verify(message).front().verdict()));
    EXPECT_EQ(*backend_.count, 2);
  }
}

TEST_F(Services, EstServesItsOwnPathsMethodsAndType) {
  const Data body = csr();
  for (const auto& [method, target, type, status] : std::vector<std::tuple<const char*, const char*, const char*, int>>{
           {"GET", "/.well-known/est/cacerts", "", 200},
           {"GET", "/.well-known/est/label/cacerts?a/b", "", 200},
           {"GET", "/.well-known/est/csrattrs", "", 204},
           {"POST", "/.well-known/est/simpleenroll", "Application/PKCS10; a=b", 200},
           {"POST", "/.well-known/est/simplereenroll", "application/pkcs10", 403},
           {"POST", "/.well-known/est/simpleenroll", "text/plain", 415},
           {"GET", "/.well-known/est/simpleenroll", "application/pkcs10", 405},
           {"POST", "/.well-known/est/cacerts", "", 405},
           {"POST", "/.well-known/est/a/b/simpleenroll", "application/pkcs10", 404},
           {"GET", "/cacerts", "", 404},
           {"GET", "/.well-known/est/", "", 404}})
    EXPECT_EQ(est_.serve({method, target, type, body}, host_, {.has_password = true}).status, status) << target;
  EXPECT_EQ(est_.serve({"POST", "/.well-known/est/simpleenroll", "application/pkcs10", body}, host_, {}).status, 401);
  EXPECT_EQ(decisions_, 1);
  EXPECT_EQ(cmp_.serve({"GET"}, host_).status, 405);
  EXPECT_EQ(scep_.serve({"PUT"}, host_).status, 405);
}

TEST_F(Services, EstRevokesARenewalThatGainsAPurpose) {
  const Data old = certify(name("CN=a"), client_key().public_key(), ca_key(), get_ca_name(),
                           list({for_purposes({oid::client_auth})}));
  const Data body = csr();
  EXPECT_EQ(est_.serve({"POST", "/.well-known/est/simplereenroll", "application/pkcs10", body}, host_, {old}).status,
            403);
  EXPECT_TRUE(published_.empty() && revoked_.size() == 1);
}

}  // namespace derkit::test::services
