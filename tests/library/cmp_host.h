#pragma once

#include <map>

#include "cmp/vault.h"
#include "tests/library/enrolment.h"

// A CMP host that saves each state between two messages, and its clients.
namespace derkit::test {

class CmpProfile : public testing::Test {
 protected:
  using Server = intake::CmpServer<EitherBackend, Key>;
  using Vault = cmp::Vault<EitherBackend>;

  struct Holder {
    const Key& key;
    Data certificate;
  };

  static const Key& key(const char* file = "p256.pem") {
    return kept(must(Key::load(fixture(std::string("keys/") + file))));
  }
  static Holder holder(std::string_view subject, std::int64_t serial, const pkix::ExtensionList& extensions = {}) {
    return {key(), certify(name(subject), key().public_key(), key(), name("CN=CA"), extensions, serial)};
  }
  static pkix::OwnedCertificate owned(const Holder& each) {
    return must(pkix::OwnedCertificate::load(each.certificate));
  }

  template <class Body>
  static Data signed_as(const Holder& sender, cmp::Header header, const Body& body, bool brings_certificate = true) {
    header.sender = pkix::DirectoryName(pkix::Name(kept(owned(sender))->tbs.subject));
    const der::Bytes certificate = sender.certificate;
    return must(cmp::protect_with_signature(sender.key, header, body, {&certificate, brings_certificate ? 1U : 0U}));
  }

  Data respond(const cmp::Incoming& incoming) {
    const std::string& id = incoming.transaction_key;
    const cmp::State before = saved_.contains(id) ? must(vault_.load(id, saved_[id])) : cmp::State();
    answer_ = must(server_->respond(incoming, before, host_));
    if (answer_.changes_state) saved_[id] = must(vault_.save(id, answer_.state));
    for (const cmp::Settled& each : answer_.settled) settled_.push_back(each.accepted);
    return answer_.message;
  }

  cmp::Message send(const Data& message, bool trusts_ra = true) {
    const cmp::Incoming incoming = must(server_->receive(message));
    const auto forwarded = server_->unwrap(incoming, trusts_ra);
    std::vector<Data> answers;
    for (const cmp::Incoming& each : forwarded.value_or({}).messages) answers.push_back(respond(each));
    const Data answer = !forwarded            ? must(server_->refuse(incoming, forwarded.error()))
                        : forwarded->is_batch ? must(server_->nest(incoming, answers))
                                              : answers.at(0);
    return last_ = must(cmp::parse(kept(answer)));
  }

  cmp::Header sequel() const {
    cmp::Header header = cmp_header();
    header.recip_nonce = der::OctetString(last_.header.sender_nonce->bytes());
    return header;
  }

  static cmp::Header with_id(std::uint8_t id) {
    cmp::Header header = cmp_header();
    header.transaction_id = octets(Data(16, id));
    return header;
  }

  static cmp::CertRepMessage ip(const cmp::Message& message) { return must(cmp::read_body<cmp::Ip>(message)); }
  static cmp::StatusInfo status(const cmp::Message& message) {
    if (message.type() == cmp::BodyType::error) return must(cmp::read_body<cmp::ErrorBody>(message)).status;
    if (message.type() == cmp::BodyType::rp) return must(cmp::read_body<cmp::Rp>(message)).status.front();
    return ip(message).responses.front().status;
  }
  static bool fails(const cmp::Message& message, cmp::Failure bit) {
    const cmp::StatusInfo info = status(message);
    return info.status == cmp::status::rejection && info.fail_info.value().has(bit);
  }
  static cmp::CertConf confirming(der::Bytes certificate) {
    return {list({cmp::CertStatus{octets(der::to_buffer(EitherBackend().digest(Hash::sha256, {certificate}, 1))), 0}})};
  }
  static cmp::Ir ir() { return ir_of(named_request().sign(key())); }
  static cmp::Ir two(const pkix::Result<Data>& first, const pkix::Result<Data>& second) {
    return crmf::CertReqMessages(list({ir_of(first).front(), ir_of(second).front()}));
  }
  static cmp::PollReq poll() { return {list({cmp::Poll{0}})}; }

  pkix::Objection check_signer(const crypto::SignerQuery& query) const {
    if (is_list_down_) throw std::runtime_error("the list of revocations is down");
    const bool is_revoked = std::ranges::count(revoked_, der::to_buffer(query.encoded)) != 0;
    return is_revoked ? pkix::Error(Cause::untrusted_sender, "it is revoked") : pkix::Objection();
  }

  void start(const crypto::Context& context = {}) {
    server_.emplace(
        EitherBackend(), key(), std::vector{owned(holder("CN=CA", 1))}, context,
        crypto::Trust{.secret = password, .check_signer = [this](const auto& query) { return check_signer(query); }},
        cmp::ResponderOptions{.ca_certificates = {issuing_, root_}, .ca_pubs = {root_}});
  }
  void SetUp() override { start(); }

  pkix::OwnedCertificate issuing_ = owned(holder("CN=Issuing", 2));
  pkix::OwnedCertificate root_ = owned(holder("CN=Root", 3));
  Data granted_ = holder("CN=example.com", 4).certificate;
  std::optional<Server> server_;
  Vault vault_ = must(Vault::with_key({}, Data(32, 0x5A)));
  std::map<std::string, Data> saved_;
  std::vector<intake::Request> asked_;
  /// The host has not decided on the requests with these IDs.
  std::vector<der::Integer> undecided_;
  std::vector<std::string> changes_;
  std::vector<int> reasons_;
  std::vector<Data> revoked_;
  bool is_list_down_ = false;
  Server::Host host_{[this](const intake::Cleared& cleared) -> cmp::Decision {
                       asked_.push_back(cleared.request());
                       if (std::ranges::count(undecided_, cleared.request().crmf->cert_req.cert_req_id) != 0)
                         return pkix::Later{std::chrono::seconds(42)};
                       return pkix::Granted{granted_, changes_};
                     },
                     [this](const cmp::Revocation& revocation) -> std::optional<cmp::Refusal> {
                       if (revocation.reason == 2) throw std::runtime_error("the list is locked");
                       return reasons_.push_back(revocation.reason), std::nullopt;
                     }};
  cmp::Answer answer_;
  cmp::Message last_;
  std::vector<bool> settled_;
};

}  // namespace derkit::test
