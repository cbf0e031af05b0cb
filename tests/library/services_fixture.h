#pragma once

#include "cmp/nested.h"
#include "crypto/openssl_trust.h"
#include "intake/cmp_service.h"
#include "intake/est_service.h"
#include "intake/scep_service.h"
#include "tests/library/services_pki.h"
#include "tests/support/scep_client.h"

// The three services on one store, under an application that makes no check of its own.
namespace derkit::test::shared_store {

enum class Protocol : std::uint8_t { cmp, scep, est };

struct Client {
  Data certificate;
  std::vector<Data> intermediates{};
};

/// Every client has the same key, and the subject CN=client.
struct Pki {
  const Key& client_key = scep::rsa_key(0);
  TestCa root = TestCa::make_root("CN=Root", kept(must(Key::generate("p256"))));
  TestCa own = root.make_subordinate("CN=Issuing CA", scep::Ca::key());
  TestCa subordinate = own.make_subordinate("CN=Lab CA", kept(must(Key::generate("p256"))));
  TestCa vendor = TestCa::make_root("CN=Vendor CA", kept(must(Key::generate("p256"))));
  /// A trust anchor with this CA's name and another key.
  TestCa same_name = TestCa::make_root("CN=Issuing CA", kept(must(Key::generate("p256"))));
};

inline const Pki& get_pki() {
  static const Pki pki;
  return pki;
}

class SharedStore : public testing::Test {
 protected:
  using Certificates = std::vector<pkix::OwnedCertificate>;

  void SetUp() override { start_services(); }

  void start_services() {
    const intake::Verifier verifier(EitherBackend(), {},
                                    {.ca_key = *service_key_,
                                     .envelope_password = pkix::to_secret(password),
                                     .check_signer = anchors_,
                                     .max_clock_skew = max_clock_skew_});
    cmp_ = must(intake::CmpService::make(verifier, *service_key_, chain_,
                                         {.store_key = pkix::Secret(32, 1),
                                          .ca_certificates = ca_certificates_,
                                          .issuing_cas = issuing_cas_,
                                          .previous_issuers = previous_issuers_,
                                          .ra_issuers = ra_issuers_}));
    scep_ = must(intake::ScepService::make(verifier, *service_key_, chain_,
                                           {.issuing_cas = issuing_cas_, .previous_issuers = previous_issuers_}));
    est_ = must(intake::EstService::make(verifier, chain_,
                                         {.issuing_cas = issuing_cas_, .previous_issuers = previous_issuers_}));
  }

  Client make_client(const TestCa& issuer, std::int64_t serial, bool is_marked_as_ra = false) {
    const auto purposes = is_marked_as_ra ? list({for_purposes({cmc_ra})}) : std::span<const pkix::Extension>();
    Client client{issuer.issue("CN=client", pki_.client_key, serial, purposes),
                  {pki_.subordinate.certificate, pki_.own.certificate}};
    certificates_by_serial_.try_emplace(serial, client.certificate);
    return client;
  }

  cmp::Header make_header(bool confirms_implicitly = true) {
    cmp::Header header = cmp_header();
    header.transaction_id = octets(Data(16, ++transaction_count_));
    header.message_time = any(der::GeneralizedTime(
        der::DateTime::from(std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()))));
    if (confirms_implicitly) header.general_info = list({cmp::Info{cmp::implicit_confirm, der::Any::null()}});
    return header;
  }

  static cmp::Header make_followup_header(const cmp::Message& response) {
    cmp::Header header = cmp_header();
    header.transaction_id = response.header.transaction_id;
    header.recip_nonce = der::OctetString(response.header.sender_nonce->bytes());
    return header;
  }

  cmp::Ir make_ir() const { return ir_of(crmf::Builder().subject("CN=client").sign(pki_.client_key)); }
  cmp::Kur make_kur() const { return crmf::CertReqMessages(make_ir()); }
  Data make_csr(std::string_view challenge_password = "") const {
    return scep::request_for(pki_.client_key, "client", challenge_password);
  }

  template <class Body>
  Data sign_cmp(const Client& client, const cmp::Header& header, const Body& body) const {
    std::vector<der::Bytes> certificates{client.certificate};
    certificates.insert(certificates.end(), client.intermediates.begin(), client.intermediates.end());
    return must(cmp::protect_with_signature(pki_.client_key, header, body, certificates));
  }

  static cmp::Nested make_nested(const std::vector<Data>& messages) {
    std::vector<der::Any> members;
    members.reserve(messages.size());
    for (const Data& each : messages) members.emplace_back(kept(each));
    return {kept(std::move(members))};
  }

  /// An unprotected ir inside the wrapper of `ra`.
  Data make_approved_ir(const Client& ra) {
    const cmp::Header header = make_header();
    return sign_cmp(ra, header, make_nested({without_protection(under_mac(header, make_ir()))}));
  }

  cmp::Message send_cmp(const Data& message) const {
    return must(cmp::parse(kept(text(cmp_->serve({.body = message}, host_).body))));
  }

  template <class Body>
  cmp::Message send_cmp(const Client& client, const Body& body) {
    return send_cmp(sign_cmp(client, make_header(), body));
  }

  static cmp::StatusInfo get_status(const cmp::Message& response) {
    if (response.type() == cmp::BodyType::error) return must(cmp::read_body<cmp::ErrorBody>(response)).status;
    if (response.type() == cmp::BodyType::rp) return must(cmp::read_body<cmp::Rp>(response)).status.front();
    if (response.type() == cmp::BodyType::kup) return must(cmp::read_body<cmp::Kup>(response)).responses.front().status;
    return must(cmp::read_body<cmp::Ip>(response)).responses.front().status;
  }
  static bool is_accepted(const cmp::Message& response) { return get_status(response).status == cmp::status::accepted; }
  static bool has_failure(const cmp::Message& response, cmp::Failure bit) {
    const cmp::StatusInfo info = get_status(response);
    return info.fail_info && info.fail_info->has(bit);
  }

  /// `type` is SCEP's messageType: 17 for RenewalReq, 19 for PKCSReq, 20 for CertPoll.
  Data sign_scep(const Client& client, std::string_view type, const Data& envelope) const {
    std::vector<der::Any> certificates{der::Any(client.certificate)};
    for (const Data& each : client.intermediates) certificates.emplace_back(each);
    return scep::with_unsigned(scep::Client{pki_.client_key, client.certificate}.message(type, envelope),
                               [&](cms::SignedData& data, cms::SignerInfo& /*signer*/) {
                                 data.certificates = der::SetOf<der::Any>(certificates);
                               });
  }

  /// Returns pkiStatus and failInfo (RFC 8894 section 3.2.1), or the HTTP status if that is not 200.
  std::string send_scep(const Data& message) const {
    const intake::HttpResponse response = scep_->serve({.body = message}, host_);
    return response.status == 200 ? scep::Reply(response).outcome() : std::to_string(response.status);
  }

  int send_est(const std::string& operation, const Client& client, bool has_password = false) const {
    const std::vector<der::Bytes> intermediates(client.intermediates.begin(), client.intermediates.end());
    return est_
        ->serve({"POST", "/.well-known/est/" + operation, "application/pkcs10", make_csr()}, host_,
                {.certificate = client.certificate, .has_password = has_password, .intermediates = intermediates})
        .status;
  }

  /// True if a certificate is published. A rejected renewal must not reach `decide`.
  bool try_renewal(Protocol protocol, const Client& client, std::string_view scep_type = "17") {
    const std::size_t published_count = published_.size();
    const std::size_t decision_count = decisions_.size();
    const bool is_success = protocol == Protocol::cmp ? is_accepted(send_cmp(client, make_kur()))
                            : protocol == Protocol::scep
                                ? send_scep(sign_scep(client, scep_type, scep::sealed(make_csr()))) == "0"
                                : send_est("simplereenroll", client) == 200;
    EXPECT_EQ(published_.size() - published_count, is_success ? 1U : 0U);
    EXPECT_EQ(decisions_.size() - decision_count, is_success ? 1U : 0U);
    return is_success;
  }

  void erase_expiring_entries() {
    std::erase_if(entries_, [](const auto& each) { return each.second.expiry.has_value(); });
  }

  struct DecisionCall {
    std::optional<crypto::Identity> identity;
    Data own_certificate;
  };

  intake::Decision decide(const intake::Cleared& cleared) {
    decisions_.push_back({cleared.request().envelope.value().identity, der::to_buffer(cleared.own_certificate())});
    if (is_pending_) return pkix::Later();
    return pkix::Granted{make_client(pki_.own, 100 + std::ssize(decisions_)).certificate};
  }

  intake::Done record(const intake::Record& record) {
    EXPECT_FALSE(turn_.expired()) << "record was called outside a turn";
    for (const intake::Entry& each : record.entries) entries_[each.key] = each;
    published_.insert(published_.end(), record.published.begin(), record.published.end());
    for (const intake::Revoked& each : record.revoked) revoked_.push_back(each.certificate);
    return {};
  }

  pkix::Result<Data> recall(const std::string& key) const {
    EXPECT_FALSE(turn_.expired()) << "recall was called outside a turn";
    if (key == failing_key_) return pkix::Error(Cause::backend_failure, "read error");
    return entries_.contains(key) ? entries_.at(key).value : Data();
  }

  intake::Turn take_turn() {
    EXPECT_TRUE(turn_.expired()) << "two turns are held at once";
    intake::Turn turn = std::make_shared<int>();
    turn_ = turn;
    return turn;
  }

  const Pki& pki_ = get_pki();
  const Key* service_key_ = pki_.own.key;
  Certificates chain_{pki_.own.load_certificate(), pki_.root.load_certificate()};
  Certificates ca_certificates_;
  Certificates issuing_cas_;
  Certificates previous_issuers_;
  Certificates ra_issuers_;
  std::optional<std::chrono::seconds> max_clock_skew_;
  crypto::TrustStore anchors_ = must(crypto::TrustStore::load(
      concat({pki_.root.certificate, pki_.own.certificate, pki_.vendor.certificate, pki_.same_name.certificate})));
  std::optional<intake::CmpService> cmp_;
  std::optional<intake::ScepService> scep_;
  std::optional<intake::EstService> est_;

  std::uint8_t transaction_count_ = 0;
  bool is_pending_ = false;
  std::string failing_key_;
  std::weak_ptr<void> turn_;
  std::map<std::string, intake::Entry> entries_;
  std::map<std::int64_t, Data> certificates_by_serial_;
  std::vector<DecisionCall> decisions_;
  std::vector<Data> published_;
  std::vector<Data> revoked_;
  intake::Host host_{
      .decide = [this](const intake::Cleared& cleared) { return decide(cleared); },
      .record = [this](const intake::Record& change) { return record(change); },
      .recall = [this](const std::string& key) { return recall(key); },
      .take_turn = [this](const std::string& /*key*/) { return take_turn(); },
      .find_password = [](const intake::Request& /*request*/) { return pkix::to_secret(text("secret")); },
      .is_ra = cmp::is_marked_as_ra,
      .decide_revocation =
          [this](const intake::RevocationRequest& request) {
            return certificates_by_serial_.at(request.serial_number.to_int64().value());
          }};
};

class SharedStoreProtocols : public SharedStore, public testing::WithParamInterface<Protocol> {};

}  // namespace derkit::test::shared_store
