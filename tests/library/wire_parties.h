#pragma once

#include <map>
#include <random>
#include <set>

#include "cmp/nested.h"
#include "cmp/vault.h"
#include "crypto/openssl_trust.h"
#include "intake/cmp_service.h"
#include "intake/revocation_entry.h"
#include "tests/library/services_pki.h"
#include "tests/support/failing_call.h"

// The parties of CMP's games: a CA, its clients, a hostile subordinate CA and a second trust anchor.
namespace derkit::test::wire {

struct Party {
  std::string id;
  const pkix::GeneralName& name;
  Data secret;
  const Key& signing_key;
  Data certificate;
  /// The certificate of its issuer if that is an intermediate CA, or empty.
  Data intermediate{};
};

inline const Key& fresh_key() { return kept(must(Key::generate("p256"))); }

inline const TestCa& get_own_ca() {
  static const TestCa ca = TestCa::make_root("CN=CA", fresh_key());
  return ca;
}

/// A second trust anchor, which has the CA's name and another key.
inline const TestCa& get_vendor_ca() {
  static const TestCa ca = TestCa::make_root("CN=CA", fresh_key());
  return ca;
}

inline constexpr std::int64_t first_party_serial = 1000;

/// Mallory, two honest clients and the RA, with consecutive serial numbers.
inline const std::vector<Party>& parties() {
  static const std::vector<Party> all = [] {
    std::vector<Party> made;
    for (const std::string id : {"mallory", "alice", "bob", "ra"}) {
      const Key& key = fresh_key();
      const der::Oid purpose = id == "ra" ? cmc_ra : oid::client_auth;
      made.push_back({id, general_name("CN=" + id), text(id + "'s secret"), key,
                      get_own_ca().issue("CN=" + id, key, first_party_serial + std::ssize(made),
                                         list({for_purposes({purpose})}))});
    }
    return made;
  }();
  return all;
}

/// Mallory's leaves from a subordinate CA and from the second anchor. Each has a valid path, the name and serial number
/// of one of `parties()`, and id-kp-cmcRA.
inline const std::vector<Party>& get_impostors() {
  static const std::vector<Party> all = [] {
    const TestCa subordinate = get_own_ca().make_subordinate("CN=Lab CA", fresh_key());
    const Key& key = parties().front().signing_key;
    std::vector<Party> made;
    std::int64_t serial = first_party_serial;
    for (const Party& victim : parties()) {
      const auto issue = [&](const TestCa& issuer) {
        return issuer.issue("CN=" + victim.id, key, serial, list({for_purposes({oid::client_auth, cmc_ra})}));
      };
      made.push_back({victim.id, victim.name, {}, key, issue(subordinate), subordinate.certificate});
      made.push_back({victim.id, victim.name, {}, key, issue(get_vendor_ca())});
      ++serial;
    }
    return made;
  }();
  return all;
}

template <class Body>
Data protect(const Party& party, bool signs, cmp::Header header, const Body& body, bool brings_certificate = true) {
  header.sender_kid = octets(text(party.id));
  if (!signs) return under_mac(header, body, party.secret);
  header.sender = party.name;
  std::vector<der::Bytes> certificates;
  if (brings_certificate) certificates.emplace_back(party.certificate);
  if (brings_certificate && !party.intermediate.empty()) certificates.emplace_back(party.intermediate);
  return must(cmp::protect_with_signature(party.signing_key, header, body, certificates));
}

inline cmp::CertConf confirming(der::Bytes certificate) {
  return {list({cmp::CertStatus{octets(der::to_buffer(EitherBackend().digest(Hash::sha256, {certificate}, 1))), 0}})};
}

/// A host as the manual describes it. It certifies a key under the sender's name, and under no other.
class Ca {
 public:
  struct Issued {
    std::string holder;
    Data key;
    bool was_proven;
    /// Empty under a secret.
    Data signer;
    /// It is in the store, or has been settled.
    bool is_on_record = false;
    std::vector<bool> settlements{};
  };

  /// What became of one message, which may have come inside another.
  struct Outcome {
    Data message;
    Data answer{};
    bool has_counted = false;
  };

  std::vector<Outcome> answer(const Data& message) {
    counted_.clear();
    const intake::HttpResponse response = service_.serve({.body = message}, host_);
    EXPECT_THAT(response.status, testing::AnyOf(200, 400));
    if (response.status != 200) return {};
    const Data whole = text(response.body);
    const std::vector<Data> answers = members(whole);
    if (answers.empty()) return {{unwrapped(message), whole, counted_ == std::vector{true}}};
    // If a tombstone lookup has failed, the first member gets systemUnavail without a turn.
    if (counted_.size() + 1 == answers.size()) counted_.insert(counted_.begin(), false);
    std::vector<Outcome> outcomes;
    for (const Data& each : members(unwrapped(message)))
      outcomes.push_back({unwrapped(each), answers.at(outcomes.size()), counted_.at(outcomes.size())});
    return outcomes;
  }

  void give_up() {
    call.failing = call.has_failed() ? call.failing : 0;
    for (const auto& [key, entry] : std::map(entries_)) {
      if (entry.deadline) must(service_.abandon(key, host_));
    }
  }

  bool is_live(der::Bytes signer) const {
    return passes_check_signer(signer) && !revoked_by_rr.contains(der::to_buffer(signer));
  }

  std::map<Data, Issued> issued;
  std::set<Data> revoked;
  /// `check_signer` does not read it: only the service's tombstones enforce these revocations.
  std::set<Data> revoked_by_rr;
  /// The last `time` at which a signer's certificate is valid.
  std::map<Data, int> ends;
  int time = 0;
  bool is_slow = false;
  FailingCall call;

 private:
  bool passes_check_signer(der::Bytes signer) const {
    const auto end = ends.find(der::to_buffer(signer));
    return !revoked.contains(der::to_buffer(signer)) && (end == ends.end() || time <= end->second);
  }

  static bool is_party(der::Bytes certificate) {
    return std::ranges::any_of(parties(), [&](const Party& each) { return der::equal(each.certificate, certificate); });
  }

  /// True for the key of a signer's or a CA's tombstone, whose lookup takes a turn that belongs to no message.
  static bool is_revocation_key(const std::string& key) {
    static const std::set<std::string> keys = [] {
      std::set<std::string> all;
      const auto add_keys = [&](const Data& certificate) {
        for (const intake::Entry& entry : must(intake::make_revocation_entries(EitherBackend(), {certificate, 1})))
          all.insert(entry.key);
      };
      add_keys(get_own_ca().certificate);  // The CA is the signer of a reflected response.
      for (const auto* const group : {&parties(), &get_impostors()}) {
        for (const Party& party : *group) {
          for (const Data& each : {party.certificate, party.intermediate}) {
            if (!each.empty()) add_keys(each);
          }
        }
      }
      return all;
    }();
    return keys.contains(key);
  }

  static const crypto::TrustStore& get_anchors() {
    static const crypto::TrustStore anchors =
        must(crypto::TrustStore::load(concat({get_own_ca().certificate, get_vendor_ca().certificate})));
    return anchors;
  }

  /// Like an application that trusts the service's checks, it searches by serial number alone.
  der::Result<Data, cmp::Refusal> decide_revocation(const intake::RevocationRequest& request) {
    call();
    EXPECT_TRUE(is_party(request.signer.certificate())) << "an impostor's rr reached the application";
    EXPECT_TRUE(is_live(request.signer.certificate())) << "a revoked signer's rr reached the application";
    return parties().at(static_cast<std::size_t>(*request.serial_number.to_int64() - first_party_serial)).certificate;
  }

  /// None unless it is nested.
  static std::vector<Data> members(const Data& message) {
    const cmp::Message parsed = must(cmp::parse(message));
    std::vector<Data> all;
    if (parsed.type() != cmp::BodyType::nested) return all;
    for (const der::Any& each : cmp::read_body<cmp::Nested>(parsed).value_or({}))
      all.push_back(der::to_buffer(each.encoded()));
    return all;
  }

  /// RFC 9483 section 5.2.2.1.
  static Data unwrapped(const Data& message) {
    const std::vector<Data> inner = members(message);
    if (inner.size() != 1) return message;
    const cmp::Header outside = must(cmp::parse(message)).header;
    const cmp::Header inside = must(cmp::parse(inner[0])).header;
    const bool is_wrapper = outside.transaction_id == inside.transaction_id &&
                            der::equal(outside.sender_nonce->bytes(), inside.sender_nonce->bytes());
    return is_wrapper ? unwrapped(inner[0]) : message;
  }

  intake::Done record(const intake::Record& record) {
    call();
    counted_.back() = true;
    for (const intake::Entry& entry : record.entries) {
      entries_[entry.key] = entry;
      if (!entry.deadline) continue;
      for (const cmp::Settled& each : cmp::abandon(must(vault_.load(entry.key, entry.value))).settled)
        issued.at(each.certificate).is_on_record = true;
    }
    for (const Data& each : record.published) settle(each, true);
    for (const intake::Revoked& each : record.revoked) {
      if (is_party(each.certificate)) {
        revoked_by_rr.insert(each.certificate);
      } else {
        settle(each.certificate, false);
      }
    }
    return {};
  }

  intake::Knowledge knowledge() {
    return {.find_envelope_password =
                [this](const crypto::Claim& claim) {
                  call();
                  for (const Party& each : parties()) {
                    if (der::as_text(claim.key_id) == each.id)
                      return crypto::Credential{pkix::to_secret(each.secret), must(pkix::canonical(each.name))};
                  }
                  return crypto::Credential();
                },
            .check_signer =
                [this](const crypto::SignerQuery& query) {
                  call();
                  return passes_check_signer(query.encoded) ? get_anchors()(query)
                                                            : pkix::Error(Cause::untrusted_sender, "not valid");
                },
            .max_clock_skew = std::chrono::hours(1)};
  }

  cmp::Decision issue(const intake::Request& request) {
    call();
    // The RA approves nothing but what the CA's own clients send.
    const auto& identity = request.envelope->identity;
    if (!identity || !is_live(identity->certificate())) {
      ADD_FAILURE() << "the host was asked without a live credential";
      return pkix::Error(Cause::policy, "by whom?");
    }
    if (!identity->certificate().empty() && !is_party(identity->certificate())) {
      // The impostors send no request that a second anchor's client may legitimately send.
      ADD_FAILURE() << "an impostor's request reached the application";
      return pkix::Error(Cause::policy, "foreign certificate");
    }
    const pkix::Name holder = *identity->name().get_if<pkix::DirectoryName>();
    if (request.subject && !pkix::same_name(*request.subject, holder)) return pkix::Error(Cause::policy, "not yours");
    if (is_slow) return pkix::Later();
    const Data certificate =
        certify(holder, *request.key, key_, name("CN=CA"), {}, static_cast<std::int64_t>(issued.size() + 1));
    issued[certificate] = {to_string(holder), der::to_buffer(request.key->subject_public_key.bytes()),
                           request.verdict.cause != Cause::needs_encrypted_certificate,
                           der::to_buffer(identity->certificate())};
    return pkix::Granted{certificate};
  }

  void settle(const Data& certificate, bool is_published) {
    Issued& known = issued.at(certificate);
    EXPECT_TRUE(!is_published || is_live(known.signer)) << "a certificate was published without a live credential";
    known.is_on_record = true;
    known.settlements.push_back(is_published);
  }

  const Key& key_ = *get_own_ca().key;
  cmp::Vault<EitherBackend> vault_ = must(cmp::Vault<EitherBackend>::with_key({}, Data(32, 1)));
  intake::CmpService service_ =
      must(intake::CmpService::make(intake::Verifier(EitherBackend(), {}, knowledge()), key_,
                                    {get_own_ca().load_certificate()}, {.store_key = pkix::Secret(32, 1)}));
  std::map<std::string, intake::Entry> entries_;
  /// For each turn of the latest message, whether it has recorded anything.
  std::vector<bool> counted_;
  intake::Host host_{
      .decide = [this](const intake::Cleared& cleared) { return issue(cleared.request()); },
      .record = [this](const intake::Record& change) { return record(change); },
      .recall =
          [this](const std::string& key) { return call(), entries_.contains(key) ? entries_[key].value : Data(); },
      .take_turn =
          [this](const std::string& key) {
            if (!is_revocation_key(key)) counted_.push_back(false);
            return call(), intake::Turn();
          },
      .is_ra = [this](const crypto::Identity& sender) { return call(), cmp::is_marked_as_ra(sender); },
      .decide_revocation = [this](const intake::RevocationRequest& request) { return decide_revocation(request); }};
};

/// One honest transaction, for a key of its own.
class Client {
 public:
  Client(const Party& party, std::uint8_t number, std::mt19937& random) : party(&party), signs_(random() % 2 == 0) {
    header_ = {.pvno = 3,
               .sender = party.name,
               .recipient = general_name("CN=CA"),
               .message_time = any(der::GeneralizedTime(
                   der::DateTime::from(std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now())))),
               .transaction_id = octets(Data(16, number)),
               .sender_nonce = octets(Data(17, number))};
    if (random() % 3 == 0) header_.general_info = list({cmp::Info{cmp::implicit_confirm, der::Any::null()}});
    crmf::Builder named = crmf::Builder().subject("CN=" + party.id);
    const std::array requests{named.sign(*key), crmf::Builder().sign_as(*key, party.name),
                              crmf::Builder().prove_later(key->public_key(), crmf::NextStep::encr_cert),
                              crmf::Builder().prove_later(key->public_key(), crmf::NextStep::challenge_resp)};
    pending = protect(party, signs_, header_, ir_of(requests.at(random() % requests.size())));
  }

  void take(const Data& answer) {
    const cmp::Message message = must(cmp::parse(kept(answer)));
    header_.recip_nonce = der::OctetString(message.header.sender_nonce->bytes());
    pending.clear();
    has_finished = message.type() == cmp::BodyType::pkiconf;
    if (message.type() == cmp::BodyType::popdecc) {
      const auto rand =
          must(der::decode<cmp::Rand>(kept(open(*must(cmp::read_body<cmp::Popdecc>(message)).front().encrypted_rand))));
      pending = protect(*party, signs_, header_, cmp::Popdecr(list({rand.number})), false);
    }
    const auto poll = [&] { pending = protect(*party, signs_, header_, cmp::PollReq(list({cmp::Poll{0}})), false); };
    if (message.type() == cmp::BodyType::poll_rep) poll();
    if (message.type() != cmp::BodyType::ip) return;
    const cmp::CertResponse response = must(cmp::read_body<cmp::Ip>(message)).responses.front();
    if (response.status.status == cmp::status::waiting) poll();
    if (!response.certified_key_pair) return;
    const auto& sent = response.certified_key_pair->certificate;
    certificate = sent.holds<cmp::PlainCertificate>()
                      ? der::to_buffer(sent.get_if<cmp::PlainCertificate>()->encoded())
                      : open(*sent.get_if<cmp::EncryptedCertificate>()->get_if<crmf::AsEnvelopedData>());
    has_finished = confirms_implicitly(message);
    if (!has_finished) pending = protect(*party, signs_, header_, confirming(certificate), false);
  }

  bool is_live_at(const Ca& ca) const { return !signs_ || ca.is_live(party->certificate); }

  const Party* party;
  const Key* key = &fresh_key();
  /// Its next message, which is on the wire.
  Data pending;
  Data certificate;
  bool was_hindered = false;
  bool has_finished = false;

 private:
  Data open(const pkix::EnvelopedData& envelope) const {
    return der::to_buffer(must(crypto::open(key->backend(), envelope, {key})));
  }

  bool signs_;
  cmp::Header header_;
};

}  // namespace derkit::test::wire
